import { forecastView } from "../../render/views/forecast.js";
import { forecast } from "../../reports/forecast.js";
import type { Invocation } from "../invocation.js";

export async function run(invocation: Invocation): Promise<void> {
  const { books, query } = await invocation.open("all");
  await invocation.show(await forecast(books, query), forecastView);
}
