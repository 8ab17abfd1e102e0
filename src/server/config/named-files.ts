import { readBytes } from '../../wire/files/read.js'
import { decode } from './formats/decode.js'
import { readFault, unreadable } from './formats/source.js'

/** Reads a file that the config names, or throws a `ConfigError`. */
export function bytesOfFile(file: string, maxBytes: number): Buffer {
  try {
    return readBytes(file, maxBytes)
  } catch (error) {
    throw unreadable(file, { message: readFault(error) })
  }
}

export const textOfFile = (file: string, maxBytes: number): string =>
  decode(bytesOfFile(file, maxBytes), file)

/** A server reads its files once, so that a file that is being edited never reaches a user half-written. */
export function readOnce<Section extends object, Read>(read: (section: Section) => Read) {
  const results = new WeakMap<Section, Read>()
  return (section: Section): Read => {
    const result = results.get(section) ?? read(section)
    results.set(section, result)
    return result
  }
}
