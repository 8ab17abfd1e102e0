import { writeSync } from 'node:fs'

const neverSignalled = new Int32Array(new SharedArrayBuffer(4))

/** Writes to standard output synchronously. `process.stdout` would buffer without limit for a slow pipe. */
export function writeStdoutSync(text: string): void {
  if (process.stdout.isTTY) return void process.stdout.write(text)

  for (let rest = Buffer.from(text); rest.length > 0; ) {
    try {
      rest = rest.subarray(writeSync(process.stdout.fd, rest))
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException
      // A reader that leaves early, such as `head`, is no failure.
      if (code === 'EPIPE' || code === 'ECONNRESET' || code === 'EOF') return
      if (code !== 'EAGAIN') throw error
      Atomics.wait(neverSignalled, 0, 0, 2)
    }
  }
}
