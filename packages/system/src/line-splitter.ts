const LF = 0x0a;

/** Splits bytes on LF alone. readline would also split on CR and U+2028, which JSON leaves unescaped. */
export class LineSplitter {
  private parts: Buffer[] = [];
  /** The size of the line that is not complete yet. */
  pendingBytes = 0;

  push(chunk: Buffer): string[] {
    const lines: string[] = [];
    let start = 0;
    for (let end = chunk.indexOf(LF); end !== -1; end = chunk.indexOf(LF, start)) {
      const tail = chunk.subarray(start, end);
      lines.push((this.parts.length > 0 ? Buffer.concat([...this.parts, tail]) : tail).toString());
      this.parts = [];
      this.pendingBytes = 0;
      start = end + 1;
    }
    if (start < chunk.length) {
      this.parts.push(chunk.subarray(start));
      this.pendingBytes += chunk.length - start;
    }
    return lines;
  }
}
