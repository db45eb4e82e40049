import { createReadStream } from 'node:fs';

/** Something about the file that its owner can mend. The message is one line. */
export class FileError extends Error {}

const SAVE_AS = 'Save it as "CSV UTF-8".';
const OPEN_FAILURES: Record<string, string> = {
  ENOENT: 'There is no such file.',
  EISDIR: 'It is a folder, not a file.',
};

/** The file's text, in pieces. `onBytes` is told how many bytes each took. */
export async function* readText(file: string, onBytes: (count: number) => void): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  try {
    for await (const bytes of createReadStream(file) as AsyncIterable<Buffer>) {
      onBytes(bytes.length);
      decoder ??= new TextDecoder(encodingOf(bytes), { fatal: true });
      yield decoder.decode(bytes, { stream: true });
    }
    yield decoder?.decode() ?? '';
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    // Code pages cannot be told apart, so none is guessed.
    if (code === 'ERR_ENCODING_INVALID_ENCODED_DATA') {
      throw new FileError(
        `It is not valid ${decoder?.encoding.toUpperCase()}: it has another encoding, or is cut short. ${SAVE_AS}`,
      );
    }
    throw new FileError(OPEN_FAILURES[code ?? ''] ?? message);
  }
}

function encodingOf(bytes: Buffer): string {
  const start = bytes.toString('hex', 0, 4);
  if (/^(504b0304|d0cf11e0|1f8b)/.test(start))
    throw new FileError(`It is a workbook or an archive, not text. ${SAVE_AS}`);
  if (/^(0000|....0000)/.test(start)) throw new FileError(`It is UTF-32, or not text. ${SAVE_AS}`);
  if (/^(fffe|..00)/.test(start)) return 'utf-16le';
  return /^(feff|00)/.test(start) ? 'utf-16be' : 'utf-8';
}
