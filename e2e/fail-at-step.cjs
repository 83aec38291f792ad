// Preloaded into a daemon. At its Nth change of the disk it is killed, or the disk is full from then on.
// NEXSCOPE_TEST_FAULT is `kill N` or `full N`, and with ` copy` after it the project is on another drive than the home.
const fs = require('node:fs');

const [fault, step, drive] = process.env.NEXSCOPE_TEST_FAULT.split(' ');
const NEED_SPACE = ['mkdir', 'writeFile', 'copyFile', 'link', 'symlink'];
let steps = 0;

function before(name) {
  if (name === 'link' && drive === 'copy') throw Object.assign(new Error('another drive'), { code: 'EXDEV' });
  if (++steps < Number(step)) return;
  if (steps === Number(step)) fs.writeSync(1, 'fault\n');
  if (fault === 'kill') process.kill(process.pid, 'SIGKILL');
  if (NEED_SPACE.includes(name)) throw Object.assign(new Error('no space'), { code: 'ENOSPC' });
}

for (const name of [...NEED_SPACE, 'rename', 'rm', 'rmdir']) {
  const [blocking, promised] = [fs[`${name}Sync`], fs.promises[name]];
  fs[`${name}Sync`] = (...args) => {
    // The log says when the daemon is done.
    if (!String(args[0]).endsWith('daemon.log') || name !== 'writeFile') before(name);
    return blocking(...args);
  };
  fs.promises[name] = async (...args) => {
    before(name);
    return promised(...args);
  };
}
