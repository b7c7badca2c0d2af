// Preloaded into the binary, to bring a fault about at an exact point. MEDDLE holds JSON:
//   killAt     SIGKILL before the step of this number. A step is a statement that writes, or a change to a file's name.
//   countTo    a file that gets the number of steps
//   hurry      time passes so fast that a scan commits after nearly every log
//   change     { path, after, content }: once so many bytes of that file were read, it gets this content, or goes
const fs = require("node:fs");
const Database = require("better-sqlite3");

const { killAt, countTo, hurry, change } = JSON.parse(process.env.MEDDLE);

function before(owner, names, act) {
  for (const name of names) {
    const real = owner[name];
    owner[name] = function (...args) {
      act(...args);
      return real.apply(this, args);
    };
  }
}

let steps = 0;
function step() {
  if (++steps === killAt) process.kill(process.pid, "SIGKILL");
}
before(Object.getPrototypeOf(new Database(":memory:").prepare("SELECT 1")), ["run"], step);
before(Database.prototype, ["exec", "pragma", "close"], step);
before(fs, ["renameSync", "rmSync", "truncateSync"], step);
if (countTo) process.on("exit", () => fs.writeFileSync(countTo, String(steps)));

if (hurry) {
  let now = 0;
  performance.now = () => (now += 400);
}

if (change) {
  const { ino } = fs.statSync(change.path);
  let read = 0;
  before(fs, ["readSync"], (file, _buffer, _offset, length) => {
    if (read < 0 || fs.fstatSync(file).ino !== ino) return;
    read += length;
    if (read <= change.after) return;
    read = -1;
    if (change.content) fs.copyFileSync(change.content, change.path);
    else fs.unlinkSync(change.path);
  });
}
