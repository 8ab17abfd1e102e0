import { quote } from '../../../server/config/problems/problem.js'
import { nouns } from '../../../server/features/admin/operations/definitions.js'
import type { Report } from '../../core/findings.js'
import { setFlagsFor } from '../../core/set-flags.js'
import type { Refused } from './outcomes.js'

export function reportRefused(refused: readonly Refused[], report: Report): void {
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
