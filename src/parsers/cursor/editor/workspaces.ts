import { existsSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import type Database from "better-sqlite3";
import { distinct, memoized } from "../../../core/collections.js";
import { array, object, text } from "../../jsonl/fields.js";
import { columnsOf, Projection, withDatabase } from "../database.js";
import { namesIn, workspaceStorageOf } from "../discover.js";
import { jsonIn, pathOfUri } from "../folders.js";

export interface Whereabouts {
  readonly folder: string | null;
  readonly branch: string | null;
}

const HEADER = new Projection({
  id: "composerId",
  workspace: "workspaceIdentifier",
  repositories: "trackedGitRepos",
  createdOnBranch: "createdOnBranch",
});
type Header = ReturnType<typeof HEADER.read>;

/** The only keys of ItemTable that are ever read. The table also holds the login. */
const LISTS = ["composer.composerHeaders", "composer.composerData"];
const LISTED = `FROM ItemTable, json_each(iif(json_valid(CAST(ItemTable.value AS TEXT)), CAST(ItemTable.value AS TEXT), '{}'), ?) AS entry
  WHERE ItemTable.key = ?`;

/** Finds a conversation's folder and branch in the lists that versions of Cursor have kept. */
export class Workspaces {
  private readonly storage: string;
  private global: Map<string, Whereabouts> | undefined;
  private local: Map<string, Whereabouts> | undefined;

  constructor(
    private readonly database: Database.Database,
    path: string,
  ) {
    this.storage = workspaceStorageOf(path);
  }

  /** `identifier` is the conversation's own word on its workspace, which recent versions give. */
  find(id: string, identifier: unknown): Whereabouts {
    this.global ??= this.readGlobal();
    const listed = this.global.get(id);
    const folder = this.folderOf(identifier) ?? listed?.folder ?? null;
    if (folder !== null) return { folder, branch: listed?.branch ?? null };
    this.local ??= this.readLocal();
    return { folder: this.local.get(id)?.folder ?? null, branch: listed?.branch ?? this.local.get(id)?.branch ?? null };
  }

  private readGlobal(): Map<string, Whereabouts> {
    const found = new Map<string, Whereabouts>();
    const columns = columnsOf(this.database, "composerHeaders");
    if (["composerId", "workspaceId", "value"].every((column) => columns.includes(column))) {
      const sql = `SELECT composerId, workspaceId, ${HEADER.sql("value")} FROM composerHeaders`;
      for (const [id, hash, row] of this.database.prepare<[], [string, unknown, string | null]>(sql).raw().all()) {
        this.note(found, { ...HEADER.read(row), id }, this.folderOfHash(text(hash)));
      }
    }
    for (const header of listedHeaders(this.database)) this.note(found, header, null);
    return found;
  }

  private readLocal(): Map<string, Whereabouts> {
    const found = new Map<string, Whereabouts>();
    for (const hash of namesIn(this.storage)) {
      const path = join(this.storage, hash, "state.vscdb");
      const folder = this.folderOfHash(hash);
      if (folder === null || !existsSync(path)) continue;
      try {
        for (const header of withDatabase(path, listedHeaders)) this.note(found, header, folder);
      } catch {
        // A broken workspace costs its conversations one clue to their folder, and no spend.
      }
    }
    return found;
  }

  /** What was found first stays. */
  private note(found: Map<string, Whereabouts>, header: Header, listedIn: string | null): void {
    const id = text(header.id) ?? "";
    const repositories = array(header.repositories).map(object);
    const branches = distinct(
      repositories.flatMap((each) => array(each.branches)).map((b) => text(object(b).branchName)),
    );
    found.set(id, {
      folder: found.get(id)?.folder ?? this.folderOf(header.workspace) ?? listedIn ?? text(repositories[0]?.repoPath),
      // Of several branches, the list does not say which turn was on which.
      branch:
        found.get(id)?.branch ?? text(header.createdOnBranch) ?? (branches.length === 1 ? text(branches[0]) : null),
    });
  }

  private folderOf(identifier: unknown): string | null {
    const { id, uri } = object(identifier);
    const { scheme, fsPath, path } = object(uri);
    // For a remote folder, fsPath has the separators of the machine that shows the window.
    return text(scheme === "vscode-remote" ? path : fsPath) ?? this.folderOfHash(text(id));
  }

  private readonly folderOfHash = memoized((hash: string | null): string | null => {
    if (hash === null || hash !== basename(hash)) return null;
    const { folder, workspace } = jsonIn(join(this.storage, hash, "workspace.json"));
    const file = pathOfUri(text(workspace));
    if (file === null) return pathOfUri(text(folder));
    // With several roots, the paths in a conversation's tool calls say more.
    const roots = array(jsonIn(file).folders).map((root) => text(object(root).path));
    const [only] = roots;
    return roots.length === 1 && only ? resolve(dirname(file), only) : null;
  });
}

function listedHeaders(database: Database.Database): Header[] {
  if (columnsOf(database, "ItemTable").length === 0) return [];
  const headers = database.prepare<string[], string | null>(`SELECT ${HEADER.sql("entry.value")} ${LISTED}`).pluck();
  const ids = database.prepare<string[]>(`SELECT entry.atom ${LISTED}`).pluck();
  return LISTS.flatMap((key) => [
    ...headers.all("$.allComposers", key).map((row) => HEADER.read(row)),
    ...ids.all("$.selectedComposerIds", key).map((id) => ({ ...HEADER.read(null), id })),
  ]);
}
