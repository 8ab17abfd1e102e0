import type { MemoryBudget } from '../../server/config/formats/memory-budget.js'
import { unreadable } from '../../server/config/formats/source.js'
import { quote } from '../../server/config/problems/problem.js'
import type { UserEntry } from '../core/entries.js'
import type { Report } from '../core/findings.js'
import type { SourceOptions } from '../core/options.js'
import type { SourceRecord } from '../core/source-record.js'
import { Field, readEach } from '../definitions/field.js'
import type { UsedSettings } from '../settings/sections.js'
import { childOf, childrenOf, type Setting } from '../settings/tree.js'
import { asUser, readUser } from '../settings/users.js'
import { inEveryBuild } from './entries/builds.js'
import { type Outcomes, outcomesOf } from './entries/outcomes.js'
import { reportRefused } from './entries/report.js'
import { evaluateRoots, relevantFiles } from './entries/roots.js'
import { versionShown } from './entries/version.js'
import { registering } from './evaluate/outside.js'
import { Machine } from './evaluate/scope.js'
import { normalKey, Settings } from './library/settings.js'
import { Program } from './program/program.js'
import { type CSharpFile, Sources } from './program/sources.js'
import { loadParser } from './syntax/parse.js'

export type { CSharpFile }

export interface CSharpContent {
  readonly records: readonly SourceRecord[]
  readonly users: readonly UserEntry[]
  readonly usedSettings: UsedSettings
}

/** Works out the entries that C# files define, without running them. `settingsFiles` have their overlays merged. */
export async function readCSharp(
  files: readonly CSharpFile[],
  settingsFiles: readonly Setting[],
  options: SourceOptions,
  report: Report,
  budget: MemoryBudget,
): Promise<CSharpContent> {
  const settings = new Settings(settingsFiles, options.set ?? new Map())
  const relevant = relevantFiles(files)
  const { accepted, refused, version } =
    relevant.length > 0
      ? evaluate(
          new Sources(files, await loadParser(), budget),
          settings,
          settingsFiles.some(hasApiScopes),
          options,
          report,
        )
      : { accepted: [], refused: [], version: undefined }

  reportRefused(refused, report)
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

function evaluate(
  sources: Sources,
  settings: Settings,
  hasScopes: boolean,
  { sourceVersion }: SourceOptions,
  report: Report,
) {
  const versions = new Set<SourceRecord['version']>()
  const machines: Pick<Machine, 'program' | 'entered' | 'initialised'>[] = []
  const symbol = (name: string) => {
    const value = settings.given(name)
    return value === undefined ? undefined : !/^(?:false|0|no|)$/i.test(value ?? '')
  }

  const outcomes = inEveryBuild(symbol, (isDefined) => {
    const program = new Program(sources, isDefined)
    const readAs = (version: number) => {
      const machine = new Machine(program, settings, version)
      return { machine, evaluation: evaluateRoots(machine) }
    }
    // A constructor of version 3 does more than that of version 4, so such code is read a second time.
    let reading = readAs(sourceVersion ?? 4)
    const shown = sourceVersion ? undefined : versionShown(reading.machine.created, hasScopes)
    if (shown === 3) reading = readAs(shown)
    versions.add(shown)
    const outcomes = outcomesOf(reading.machine, reading.evaluation)
    const { entered, initialised } = reading.machine
    machines.push({ program, entered, initialised })
    return outcomes
  })

  reportFiles(sources.files, machines, outcomes, report)
  return { ...outcomes, version: [...versions].find(Boolean) }
}

/** Reports the files that could not be parsed, and those that were named to no purpose. */
function reportFiles(
  files: readonly CSharpFile[],
  machines: readonly Pick<Machine, 'program' | 'entered' | 'initialised'>[],
  { accepted, refused }: Outcomes,
  report: Report,
): void {
  const faults = new Map(machines.flatMap(({ program }) => [...program.faults]))
  for (const [{ file, isNamed }, fault] of faults) if (isNamed) throw unreadable(file, fault)
  const relevant = new Set(relevantFiles(files))
  for (const [source, { line, message }] of faults) {
    const matters = relevant.has(source) && (/\bnew\b/.test(source.text) || registering.test(source.text))
    if (matters)
      report('skipped', { file: source.file, line }, `this file may define entries, but ${message}`)
  }

  const used = new Set([
    ...[...accepted, ...refused].map(({ place }) => place.file),
    ...machines.flatMap(({ entered }) => [...entered].map(({ context }) => context.unit.file)),
    ...machines.flatMap(({ initialised }) =>
      [...initialised].flatMap(({ parts }) => parts.map(({ node }) => node.source.file)),
    ),
  ])
  const isEmpty = accepted.length + refused.length === 0
  for (const { file, isNamed, text } of files) {
    if (!isNamed || (!isEmpty && (used.has(file) || /\bglobal\s+using\s/.test(text)))) continue
    report(
      'note',
      { file },
      "defines none of IdentityServer4's clients, scopes, resources or test users, nor anything that they use",
    )
  }
}
