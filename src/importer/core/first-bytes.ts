import { open } from 'node:fs/promises'

export async function firstBytes(file: string, max: number): Promise<Buffer> {
  const handle = await open(file)
  try {
    const { buffer, bytesRead } = await handle.read(Buffer.alloc(max))
    return buffer.subarray(0, bytesRead)
  } finally {
    await handle.close()
  }
}
