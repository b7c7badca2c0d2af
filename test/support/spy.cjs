// Preloaded into the binary. It lists in the file named by SPY_FILE each connection, program, thread and path used.
const fs = require("node:fs");

const out = fs.openSync(process.env.SPY_FILE, "a");

function watch(kind, owner, names, describe = (first) => String(first)) {
  for (const name of names) {
    const real = owner[name];
    owner[name] = new Proxy(real, {
      apply(target, self, args) {
        fs.writeSync(out, `${JSON.stringify([kind, describe(...args)])}\n`);
        return Reflect.apply(target, self, args);
      },
    });
  }
}

const dns = require("node:dns");
watch("network", require("node:net").Socket.prototype, ["connect"], () => "socket");
watch("network", require("node:dgram").Socket.prototype, ["bind", "connect", "send"], () => "datagram");
watch("network", dns, ["lookup", "resolve"]);
watch("network", dns.promises, ["lookup", "resolve"]);
watch("network", globalThis, ["fetch"]);
const programs = require("node:child_process");
watch("program", programs.ChildProcess.prototype, ["spawn"], ({ args }) => args.join(" "));
watch("program", programs, ["spawnSync", "execSync", "execFileSync"]);
watch("open", fs, ["openSync", "readFileSync", "writeFileSync", "createReadStream", "mkdirSync"]);
watch("open", fs.promises, ["open", "readFile", "writeFile"]);
watch("look", fs, ["statSync", "lstatSync", "existsSync", "readdirSync", "realpathSync", "rmSync"]);
process.on("worker", () => fs.writeSync(out, '["thread",""]\n'));
require("node:module").syncBuiltinESMExports();
