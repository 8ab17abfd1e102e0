import { type Fault, unreadable } from '../../../server/config/formats/source.js'
import { quote } from '../../../server/config/problems/problem.js'
import { nouns } from '../../../server/features/admin/operations/definitions.js'
import type { Report } from '../../core/findings.js'
import { setFlagsFor } from '../../core/set-flags.js'
import type { CSharpFile } from '../program/sources.js'
import type { Outcomes } from './ledger.js'
import { relevantFiles } from './members.js'

export interface FileUse {
  readonly faults: Map<CSharpFile, Fault>
  /** The names of the files that the evaluation took anything from. */
  readonly used: Set<string>
}

/** Reports the files that could not be parsed, and those that were named to no purpose. */
export function reportFiles(
  files: readonly CSharpFile[],
  { faults, used }: FileUse,
  { accepted, refused }: Outcomes,
  report: Report,
): void {
  for (const [{ file, isNamed }, fault] of faults) if (isNamed) throw unreadable(file, fault)
  const relevant = new Set(relevantFiles(files))
  for (const [source, { line, message }] of faults)
    if (relevant.has(source))
      report('skipped', { file: source.file, line }, `this file may define entries, but ${message}`)

  const defining = new Set([...accepted, ...refused].map(({ place }) => place.file))
  for (const { file, isNamed, text } of files) {
    const helps = defining.size > 0 && (used.has(file) || /\bglobal\s+using\s/.test(text))
    if (!isNamed || defining.has(file) || helps) continue
    report(
      'note',
      { file },
      "defines none of IdentityServer4's clients, scopes, resources or test users, nor anything that they use",
    )
  }
}

export function reportOutcomes({ refused, remarks }: Outcomes, report: Report): void {
  for (const { kind, place, message } of remarks) report(kind, place, message)
  for (const { kind, name, place, message } of refused) {
    const noun = kind === 'users' ? 'user' : kind ? nouns[kind] : 'entry'
    const subject = name === undefined ? noun : `${noun} ${quote(name)}`
    report('skipped', place, `${subject}: ${message}`, kind)
  }

  const [first] = refused.filter(({ keys }) => keys.length > 0)
  if (!first) return
  const keys = new Map(refused.flatMap(({ keys }) => keys).map((key) => [key.toLowerCase(), key]))
  const flags = setFlagsFor(keys.values())
  const advice =
    'Name the settings files as well, or fill in these flags. Leave a value empty if the app had none'
  report('note', { file: first.place.file }, `the code needs settings. ${advice}: ${flags}`)
}
