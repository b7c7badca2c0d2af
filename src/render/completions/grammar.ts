/** What may be typed as a flag's value, or after a command. With no choices, anything may. */
export type Values = "files" | readonly string[];

export interface Flag {
  /** Such as `-o` and `--output`. */
  readonly names: readonly string[];
  readonly summary: string;
  /** Null for a switch. */
  readonly values: Values | null;
}

/** A point on the command line: the program itself, a command or a subcommand. */
export interface Place {
  /** The commands that lead to it, such as `spendlog budget set`. */
  readonly path: string;
  readonly commands: readonly { readonly names: readonly string[]; readonly summary: string; readonly path: string }[];
  readonly flags: readonly Flag[];
  /** Flags of the commands below, which may stand here too. They are understood, but not offered. */
  readonly passing: readonly Flag[];
  readonly operands: Values;
}

/** Each pairs the ways to write something, as `<path> <word>`, with what it means. */
export function commandCases(places: readonly Place[]): [keys: string[], path: string][] {
  return places.flatMap(({ path, commands }) =>
    commands.map((command): [string[], string] => [command.names.map((name) => `${path} ${name}`), command.path]),
  );
}

export function valueCases(places: readonly Place[]): [keys: string[], values: Values][] {
  const cases = new Map<string, [string[], Values]>();
  for (const { path, flags, passing } of places) {
    for (const { names, values } of [...flags, ...passing]) {
      if (values === null) continue;
      const [keys] = cases.get(String(values)) ?? [[]];
      cases.set(String(values), [[...keys, ...names.map((name) => `${path} ${name}`)], values]);
    }
  }
  return [...cases.values()];
}
