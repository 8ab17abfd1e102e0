import { readFault, unreadable } from '../../server/config/formats/source.js'
import { readBytes } from '../../wire/files/read.js'

/** Reads a whole file. It throws a `SetupError` that says why it cannot. */
export function readSource(file: string, maxBytes: number): Buffer {
  try {
    return readBytes(file, maxBytes)
  } catch (error) {
    throw unreadable(file, { message: readFault(error) })
  }
}
