// The entry of dist/live-pages.js: makes the screen in view, when that is not Home.
import { type Content, pageOf } from "../../render/live/page.js";
import { Bookkeeper } from "./bookkeeper.js";
import { joinParent } from "./child.js";
import { contentOf } from "./pages.js";
import { failureOf, type PageAnswer, type PageWish } from "./protocol.js";

const { setup, tell } = joinParent<PageAnswer>();
const keeper = new Bookkeeper(setup);
/** A resize needs no new report. */
let last: { readonly key: string; readonly content: Content } | undefined;

async function answer({ subject, edition, width, color }: PageWish): Promise<PageAnswer> {
  const key = JSON.stringify([subject, edition]);
  if (last?.key !== key) last = { key, content: await keeper.visit((visit) => contentOf(visit, subject, setup.flags)) };
  return { kind: "page", page: pageOf(last.content, { width, color }) };
}

process.on("message", (wish) => answer(wish as PageWish).then(tell, (error) => tell(failureOf(error))));
