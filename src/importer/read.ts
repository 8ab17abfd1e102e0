import { decode, decodeRoughly, encodingNamed } from '../server/config/formats/decode.js'
import { SetupError } from '../server/setup-error.js'
import { translate } from './definitions/index.js'
import { knownVersion } from './definitions/versions.js'
import type { Entries } from './entries.js'
import { openSourceFile } from './file-kind.js'
import type { Tell } from './findings.js'
import { signingKeys } from './keys/index.js'
import { keysInJson, readJsonKeys } from './keys/json.js'
import type { KeyMaterial } from './keys/material.js'
import { readPem } from './keys/pem.js'
import { readDer } from './keys/pfx.js'
import type { SourceOptions } from './options.js'
import { readSettings } from './settings/index.js'
import { parseSettings, type Setting } from './settings/tree.js'

/** Reads whatever was named on the command line. A file that cannot be read is a `SetupError` with the cause. */
export async function readSources(
  files: readonly string[],
  options: SourceOptions,
  tell: Tell,
): Promise<Entries & { close(): Promise<void> }> {
  const sorted = await sortByContent(files, options, tell)
  const settings = readSettings(sorted.settings, options, tell)
  if (sorted.tables.length > 0)
    throw new SetupError(`${sorted.tables.length} of the files are neither JSON nor keys`)

  const { records, hasApiAuthorizationKey } = settings
  const host = { version: knownVersion(records, options), hasApiAuthorizationKey }
  return {
    definitions: translate(records, settings.roles, options, tell),
    keys: await signingKeys(sorted.keys, host, tell),
    userCount: settings.users.length,
    async *users() {
      if (settings.users.length > 0) yield settings.users
    },
    async *grants() {},
    async close() {},
  }
}

async function sortByContent(files: readonly string[], options: SourceOptions, tell: Tell) {
  const codePage = options.encoding && encodingNamed(options.encoding)
  const otherwise = 'name its code page, as in --encoding windows-1252'
  const settings: Setting[] = []
  const keys: KeyMaterial[] = []
  const tables: string[] = []

  for (const file of new Set(files)) {
    const source = await openSourceFile(file)
    if (source.kind === 'tables') tables.push(file)
    else if (source.kind === 'der') keys.push(readDer(source.bytes, file, options.keyPassword))
    // All that counts in PEM is ASCII, whatever the encoding of the text around it.
    else if (source.kind === 'pem')
      keys.push(readPem(decodeRoughly(source.bytes), file, options.keyPassword, tell))
    else {
      const json = parseSettings(decode(source.bytes, file, { codePage, otherwise }), file)
      const inJson = keysInJson(json)
      if (inJson.length > 0) keys.push(readJsonKeys(inJson, tell))
      else settings.push(json)
    }
  }
  return { settings, keys, tables }
}
