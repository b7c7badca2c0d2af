/** 1234567 as "1,234,567". `toLocaleString` would first load its locale data. */
export function withCommas(digits: number | string): string {
  return String(digits).replace(/(?<!\.\d*)\B(?=(\d{3})+(?!\d))/g, ",");
}

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${withCommas(count)} ${count === 1 ? one : many}`;
}

/** "a, b, c and 2 more". */
export function listed(items: readonly string[], most = 5): string {
  const shown = items.length > most ? [...items.slice(0, most), `${items.length - most} more`] : items;
  return shown.length > 1 ? `${shown.slice(0, -1).join(", ")} and ${shown.at(-1)}` : (shown[0] ?? "");
}
