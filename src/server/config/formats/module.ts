import { pathToFileURL } from 'node:url'
import { type Source, unreadable } from './source.js'

export async function importModule(file: string): Promise<Source> {
  const url = pathToFileURL(file).href
  const exported: { default?: unknown } = await import(url).catch((error: unknown) => {
    const line = error instanceof Error ? error.stack?.split(`${url}:`)[1]?.match(/^\d+/)?.[0] : undefined
    throw unreadable(file, { message: explain(error), line: line === undefined ? undefined : Number(line) })
  })
  if (exported.default === undefined) {
    throw unreadable(file, { message: 'has no default export. Write: export default { issuer: ... }' })
  }
  return { value: exported.default, lineOf: () => undefined }
}

/** An error's message may quote a secret from the file, so only the error's code or name is reported. */
function explain(error: unknown): string {
  if (!(error instanceof Error)) return 'threw while it was loaded. Run it with node to see why'
  const kind = 'code' in error && typeof error.code === 'string' ? error.code : error.name
  if (kind === 'ERR_UNKNOWN_FILE_EXTENSION')
    return 'Node needs its name to end in .js, in lower case. Rename it'
  return `failed to load (${kind}). Run it with node to see why`
}
