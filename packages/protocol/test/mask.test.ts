import fc from 'fast-check';
import { expect, test } from 'vitest';
import { mask, unmask } from '../src/mask.ts';

test('masking is that of RFC 6455, at any length and alignment, and touches nothing else', () => {
  const key = fc.uint8Array({ minLength: 4, maxLength: 4 });
  fc.assert(
    fc.property(
      fc.uint8Array({ maxLength: 200, size: 'max' }),
      key,
      fc.nat(9),
      fc.nat(9),
      (bytes, four, skip, offset) => {
        const source = Buffer.concat([Buffer.alloc(skip), bytes]).subarray(skip);
        const output = Buffer.alloc(offset + bytes.length + 5);
        mask(source, Buffer.from(four), output, offset, source.length);
        const expected = bytes.map((byte, at) => byte ^ four[at % 4]);
        expect(output).toEqual(Buffer.concat([Buffer.alloc(offset), expected, Buffer.alloc(5)]));
        const masked = output.subarray(offset, offset + bytes.length);
        unmask(masked, Buffer.from(four));
        expect(masked).toEqual(Buffer.from(bytes));
      },
    ),
  );
});
