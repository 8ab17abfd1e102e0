import type { MemoryBudget } from '../../server/config/formats/memory-budget.js'
import { quote } from '../../server/config/problems/problem.js'
import type { UserEntry } from '../core/entries.js'
import type { Report } from '../core/findings.js'
import type { SourceOptions } from '../core/options.js'
import type { SourceRecord } from '../core/source-record.js'
import { Field, readEach } from '../definitions/field.js'
import type { UsedSettings } from '../settings/sections.js'
import { childOf, childrenOf, type Setting } from '../settings/tree.js'
import { asUser, readUser } from '../settings/users.js'
import { readEntries } from './entries/index.js'
import { relevantFiles } from './entries/members.js'
import { normalKey, Settings } from './library/settings.js'
import { type CSharpFile, Sources } from './program/sources.js'
import { loadParser } from './syntax/parse.js'

export type { CSharpFile }

export interface CSharpContent {
  readonly records: readonly SourceRecord[]
  readonly users: readonly UserEntry[]
  readonly usedSettings: UsedSettings
}

/**
 * Works out the entries that C# files define, without running them. `settingsFiles` have their overlays merged.
 *
 * Objects are made by initialisers, constructors, `new()` and `with`, and may be subclasses, records, structs, tuples
 * or anonymous. Collections are arrays, lists, sets, dictionaries, `[a, ..b]`, `yield return`, and LINQ's filters,
 * projections and concatenations. Code may have fields, properties, methods, extension methods, lambdas, top-level
 * statements, `if`, `switch`, loops, `using`, `?:` and `??`. Values are every form of string, `nameof`, arithmetic,
 * casts, enums, `TimeSpan`, fixed dates, `Uri`, `.Sha256()`, `.Sha512()` and the JSON of an anonymous object. The
 * constants of IdentityServer4, IdentityModel, `ClaimTypes` and `ClaimValueTypes` are known.
 *
 * An entry is held back by a property that IdentityServer4 lacks, a member that hides another, overloads among which
 * a cast does not clearly choose, a set or `Distinct()` of a class with its own `Equals`, or a `ref` local.
 */
export async function readCSharp(
  files: readonly CSharpFile[],
  settingsFiles: readonly Setting[],
  options: SourceOptions,
  report: Report,
  budget: MemoryBudget,
): Promise<CSharpContent> {
  const settings = new Settings(settingsFiles, options.set ?? new Map(), options.environment)
  const host = { version: options.sourceVersion, hasApiScopes: settingsFiles.some(hasApiScopes) }
  const { accepted, version } =
    relevantFiles(files).length > 0
      ? readEntries(new Sources(files, await loadParser(), budget), settings, host, report)
      : { accepted: [], version: undefined }

  for (const key of options.set?.keys() ?? [])
    if (!settings.asked.has(normalKey(key)))
      report('note', { file: '--set' }, `no C# code reads ${quote(key)}`)

  const users = accepted
    .filter(({ kind }) => kind === 'users')
    .map(({ entry: { value, placeOf } }) => asUser(new Field(value, { label: '', report, placeOf })))
  return {
    records: accepted.flatMap(({ kind, entry: { value, placeOf } }) =>
      kind === 'users' ? [] : { kind, value, version, placeOf },
    ),
    users: readEach(users, 'skipped', readUser),
    usedSettings: settings,
  }
}

const hasApiScopes = (setting: Setting): boolean =>
  childOf(setting, 'ApiScopes') !== undefined || childrenOf(setting).some(hasApiScopes)
