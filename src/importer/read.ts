import { canonicalEncoding, decode, decodeLossy } from '../server/config/formats/decode.js'
import type { MemoryBudget } from '../server/config/formats/memory-budget.js'
import { createImportBudget } from './core/budget.js'
import type { Entries } from './core/entries.js'
import { type Report, withSubject } from './core/findings.js'
import { codePageHint, type ReadOptions, type SourceOptions } from './core/options.js'
import { type CSharpFile, readCSharp } from './csharp/index.js'
import { translate } from './definitions/index.js'
import { knownVersion } from './definitions/versions.js'
import { openSourceFile } from './files/kind.js'
import { signingKeys } from './keys/index.js'
import { keysInJson, readJsonKeys } from './keys/json.js'
import type { KeyMaterial } from './keys/material.js'
import { readPem } from './keys/pem.js'
import { readDer } from './keys/pfx.js'
import { findSources } from './project/index.js'
import { readSettings } from './settings/index.js'
import { withOverlays } from './settings/overlays.js'
import { parseSettings, type Setting } from './settings/tree.js'
import { openTables } from './tables/index.js'

/** Reads the sources that were named on the command line. It throws a `SetupError` if one is unreadable. */
export async function readSources(
  paths: readonly string[],
  given: ReadOptions,
  report: Report,
): Promise<Entries & { close(): Promise<void> }> {
  const encoding = given.encoding && canonicalEncoding(given.encoding)
  const budget = createImportBudget()
  const found = await findSources(paths, { ...given, encoding }, report, budget)
  const { options } = found
  const sorted = await sortByContent(found.files, options, report, budget)
  const merged = withOverlays(sorted.settings, report)
  const code = await readCSharp([...sorted.code, ...found.code], merged, options, report, budget)
  const settings = readSettings(merged, options, report, code.usedSettings)
  const tables = await openTables(sorted.tables, options, report, budget)

  try {
    const written = found.keepInUse(
      { records: [...settings.records, ...code.records], users: [...settings.users, ...code.users] },
      tables,
    )
    // Entries of seed files are often in the tables too, where they are current. So the tables take precedence.
    const records = [...tables.records, ...written.records]
    const { hasApiAuthorizationKey } = settings
    const host = { version: knownVersion(records, options), hasApiAuthorizationKey }
    return {
      definitions: translate(records, [...tables.roles, ...settings.roles], options, report),
      keys: await signingKeys(sorted.keys, host, withSubject('keys', report)),
      tenant: tables.tenant,
      userCount: tables.userCount + written.users.length,
      async *users() {
        yield* tables.users()
        if (written.users.length > 0) yield written.users
      },
      deletedUsers: () => tables.deletedUsers(),
      grants: () => tables.grants(),
      close: () => tables.close(),
    }
  } catch (error) {
    await tables.close()
    throw error
  }
}

async function sortByContent(
  files: readonly string[],
  options: SourceOptions,
  report: Report,
  budget: MemoryBudget,
) {
  const fallback = { codePage: options.encoding, hint: codePageHint }
  const settings: Setting[] = []
  const keys: KeyMaterial[] = []
  const tables: string[] = []
  const code: CSharpFile[] = []

  for (const file of new Set(files)) {
    const source = await openSourceFile(file)
    if (source.kind === 'tables') tables.push(file)
    else if (source.kind === 'der') keys.push(readDer(source.bytes, file, options.keyPassword))
    // PEM blocks are ASCII, so the encoding of the text around them does not matter.
    else if (source.kind === 'pem')
      keys.push(readPem(decodeLossy(source.bytes), file, options.keyPassword, report))
    else if (source.kind === 'csharp')
      code.push({
        file,
        text: decode(source.bytes, file, fallback),
        isNamed: true,
      })
    else {
      budget.spendOnText(file, source.bytes.length)
      const json = parseSettings(decode(source.bytes, file, fallback), file, budget)
      const inJson = keysInJson(json)
      if (inJson.length > 0) keys.push(readJsonKeys(inJson, withSubject('keys', report)))
      else settings.push(json)
    }
  }
  return { settings, keys, tables, code }
}
