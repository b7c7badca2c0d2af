import type { Settings } from "../../config/settings.js";
import type { Calendar } from "../../core/calendar.js";
import type { Host } from "../../core/host.js";
import { Ledger } from "../../ledger/ledger.js";
import { checkoutAround, remotesOf } from "../../ledger/places/checkout.js";
import type { Place } from "../../ledger/read/scopes.js";
import { UsageReader } from "../../ledger/read/usage.js";
import { loadPricer } from "../../pricing/pricer.js";
import { catalogOf, startOfSessions } from "../../team/postgres/catalog.js";
import type { Connection } from "../../team/postgres/connection.js";
import { storedProject } from "../../team/postgres/rows.js";
import { beginReading } from "../../team/postgres/versions.js";
import { projectName } from "../../team/records.js";
import type { Books } from "../books.js";
import { ProjectNames } from "../project-names.js";
import { listedSpend, pullSpend } from "./pulls.js";
import { serverSpend } from "./spend.js";

/** A server's spend, at this machine's rates. No log is read, and the local ledger is not opened. */
export async function serverBooks(
  connection: Connection,
  host: Host,
  settings: Settings,
  calendar: Calendar,
): Promise<Books> {
  await beginReading(connection);
  const catalog = await catalogOf(connection);
  const places = new Map<string | null, Place>(
    catalog.projects.map((name) => [name, { cwd: name, project: name, top: name, basis: "seen", remote: null }]),
  );
  const ledger = Ledger.inMemory();
  const pricer = loadPricer({ dataDir: settings.dataDir, overrides: settings.rates, now: host.now() });
  const books: Books = {
    ...{ host, settings, calendar, ledger, pricer },
    usage: new UsageReader(ledger),
    projects: new ProjectNames([...places.values()], projectAround),
    userOf: ({ service }) => service.user,
    disk: () => Promise.reject(new Error("a server's books have no repositories")),
    warnings: new Set(pricer.warnings),
    filterWarnings: new Set(),
    server: {
      models: catalog.services.map(({ model }) => model),
      latest: () => catalog.last,
      spendIn: (query, attributed) => serverSpend(source, query, attributed ? {} : null),
      listedSpend: (query, allProjects) => listedSpend(source, query, allProjects),
      pullSpend: (query, number) => pullSpend(source, query, number),
      startOfSessions: (scopes) =>
        startOfSessions(
          connection,
          scopes.map(({ session }) => session),
        ),
    },
  };
  const source = { books, connection, catalog, places, here: projectAround(host.cwd) };
  return books;
}

/** The name under which the repository around a folder is pushed. */
function projectAround(folder: string): string | undefined {
  const checkout = checkoutAround(folder);
  return (checkout && storedProject(projectName({ ...checkout, remotes: remotesOf(checkout) }))) ?? undefined;
}
