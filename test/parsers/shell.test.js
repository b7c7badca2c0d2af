import { expect, test } from "vitest";
import { readCommand } from "../../src/parsers/shell/intent.ts";

test.each([
  ["sed -i s/a/b/ till.js", ["/shop/till.js"]],
  ["sed -Ei 's/a+/b/' till.js", ["/shop/till.js"]],
  ["sed -E --in-place 's/a+/b/' till.js", ["/shop/till.js"]],
  ["sed -e s/a/b/ -i.bak till.js cart.js", ["/shop/till.js", "/shop/cart.js"]],
  ["sed -n 1,5p to-do-list.md", []],
  ["awk 'NR>=4' till.js", []],
  ["cd lib && echo a >till.js 2>&1", ["/shop/lib/till.js"]],
  ["gofmt -w a.go && gofmt -l b.go", ["/shop/a.go"]],
  ["git mv a.js b.js", ["/shop/a.js", "/shop/b.js"]],
])("`%s` changes %j", (command, files) => {
  expect(readCommand(command, "/shop")?.written ?? []).toEqual(files);
});
