// `Machine` bundles this and preloads it with --require. It adds each flush to the record that FLUSH_RECORD names.
// If the record has a file `fuse` with a number, the process gets that many more flushes, and is killed at the next.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import { captureOpen } from './flush-record.ts';

const record: string = process.env.FLUSH_RECORD ?? '';
const fuse: string = join(record, 'fuse');

/** Returns the function to call once the flush has succeeded. */
function beforeFlush(fd: number): () => void {
  if (fs.existsSync(fuse)) {
    const left = Number(fs.readFileSync(fuse, 'utf8'));
    if (left === 0) process.kill(process.pid, 'SIGKILL');
    fs.writeFileSync(fuse, String(left - 1));
  }
  return captureOpen(record, fd) ?? (() => {});
}

for (const name of ['fsyncSync', 'fdatasyncSync'] as const) {
  const flush = fs[name];
  fs[name] = (fd) => {
    const flushed = beforeFlush(fd);
    flush(fd);
    flushed();
  };
}

// Node does not export FileHandle, so each handle is changed as it is opened.
const { open } = fs.promises;
fs.promises.open = async (...args) => {
  const handle = await open(...args);
  for (const name of ['sync', 'datasync'] as const) {
    const flush = handle[name].bind(handle);
    handle[name] = async () => {
      const flushed = beforeFlush(handle.fd);
      await flush();
      flushed();
    };
  }
  return handle;
};
syncBuiltinESMExports();
