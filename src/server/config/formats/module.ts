import { extname } from 'node:path'
import { pathToFileURL } from 'node:url'
import { type Source, unreadable } from './source.js'

export async function importModule(file: string): Promise<Source> {
  const url = pathToFileURL(file).href
  const exported: { default?: unknown } = await import(url).catch((error: unknown) => {
    const line = error instanceof Error ? error.stack?.split(`${url}:`)[1]?.match(/^\d+/)?.[0] : undefined
    throw unreadable(file, {
      message: explain(error, file),
      line: line === undefined ? undefined : Number(line),
    })
  })
  if (exported.default === undefined) {
    throw unreadable(file, { message: 'has no default export. Write: export default { issuer: ... }' })
  }
  return { value: exported.default, lineOf: () => undefined }
}

/** An error's message may quote a secret from the file, so only the error's code or name is reported. */
function explain(error: unknown, file: string): string {
  if (!(error instanceof Error)) return 'threw while it was loaded. Run it with node to see why'
  const kind = 'code' in error && typeof error.code === 'string' ? error.code : error.name
  const fault = /\.m?ts$/.test(file) ? typeScriptFaults[kind] : undefined
  if (fault) return fault
  if (kind === 'ERR_UNKNOWN_FILE_EXTENSION')
    return `Node needs its name to end in ${extname(file).toLowerCase()}, in lower case. Rename it`
  return `failed to load (${kind}). Run it with node to see why`
}

const typeScriptFaults: Readonly<Record<string, string>> = {
  ERR_UNKNOWN_FILE_EXTENSION:
    `is TypeScript, which this Node (${process.version}) does not run. Use Node 22.18 or later without ` +
    '--no-experimental-strip-types, or compile the file to postern.config.js',
  ERR_UNSUPPORTED_TYPESCRIPT_SYNTAX:
    'has syntax that Node cannot strip, such as an enum or a namespace. Rewrite it, or compile the file to .js',
  ERR_UNSUPPORTED_NODE_MODULES_TYPE_STRIPPING:
    'is, or imports, TypeScript below node_modules, which Node does not run. Compile that file to .js',
  SyntaxError:
    'failed to load (SyntaxError). Import types with "import type", and in a CommonJS package end the name in ' +
    '.mts. Run it with node to see more',
}
