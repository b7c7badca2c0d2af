import { doctorView } from "../../render/views/trust.js";
import { doctor } from "../../reports/doctor.js";
import { EXIT, type ExitCode } from "../exit-codes.js";
import type { Invocation } from "../invocation.js";

export async function run(invocation: Invocation): Promise<ExitCode> {
  const { books, scan } = await invocation.open();
  const report = await doctor(books, scan);
  // The checks say all that the usual warnings would.
  await invocation.show({ ...report, warnings: books.pricer.warnings }, doctorView);
  return report.status === "fail" ? EXIT.failed : EXIT.fine;
}
