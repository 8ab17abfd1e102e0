import { networkCause } from '../../wire/fetch-json.js'
import { isRecord, text } from '../../wire/options.js'
import { ClientError } from '../client-error.js'

export interface InFile {
  readonly file: string
}

export const isInFile = (value: unknown): value is InFile => isRecord(value) && text.accepts(value.file)

/**
 * What `parse` makes of a file, read at start-up to check it and then for each request to the authority. Those
 * are rare, so unlike the other credentials' files it need not be followed, which a browser could not load.
 */
export function fromFile<T>(option: string, { file }: InFile, parse: (content: string) => T): () => T {
  function read(): string {
    try {
      return process.getBuiltinModule('node:fs').readFileSync(file, 'utf8')
    } catch (error) {
      throw new TypeError(`The file of "${option}" cannot be read: ${networkCause(error)}`)
    }
  }
  parse(read())

  return () => {
    try {
      return parse(read())
    } catch (error) {
      throw new ClientError('token_refused', `No token. ${networkCause(error)}`, { source: 'authority' })
    }
  }
}
