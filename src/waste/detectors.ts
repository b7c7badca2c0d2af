import type { Pattern } from "../config/waste.js";
import type { Detector } from "./detector.js";
import { abandonedSession } from "./patterns/abandoned-session.js";
import { contextRebuild } from "./patterns/context-rebuild.js";
import { debuggingLoop } from "./patterns/debugging-loop.js";
import { errorCascade } from "./patterns/error-cascade.js";
import { excessiveExploration } from "./patterns/excessive-exploration.js";
import { highCostPerLine } from "./patterns/high-cost-per-line.js";
import { longContextPremium } from "./patterns/long-context-premium.js";
import { oversizedOutput } from "./patterns/oversized-output.js";
import { repeatedRead } from "./patterns/repeated-read.js";
import { retryLoop } from "./patterns/retry-loop.js";
import { stalledExploration } from "./patterns/stalled-exploration.js";
import { wrongApproach } from "./patterns/wrong-approach.js";

export const DETECTORS: { readonly [Of in Pattern]: Detector<Of> } = {
  "context-rebuild": contextRebuild,
  "repeated-read": repeatedRead,
  "long-context-premium": longContextPremium,
  "debugging-loop": debuggingLoop,
  "error-cascade": errorCascade,
  "retry-loop": retryLoop,
  "wrong-approach": wrongApproach,
  "stalled-exploration": stalledExploration,
  "abandoned-session": abandonedSession,
  "oversized-output": oversizedOutput,
  "excessive-exploration": excessiveExploration,
  "high-cost-per-line": highCostPerLine,
};
