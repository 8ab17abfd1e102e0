import { basename, dirname, resolve } from 'node:path'
import { quote } from '../../server/config/problems/problem.js'
import { SetupError } from '../../server/core/setup-error.js'
import type { Report } from '../core/findings.js'
import { childOf, childrenOf, type Setting } from './tree.js'

/**
 * Merges each overlay, such as appsettings.Production.json, into its base file, and returns the base files. Unrelated
 * files stay apart, because .NET merges lists by position, which would mix their first clients.
 */
export function withOverlays(files: readonly Setting[], report: Report): Setting[] {
  const namedBase = (file: Setting) => files.find((base) => environmentOf(file, base) !== undefined)
  const bases: Setting[] = []

  for (const file of files.filter((file) => !namedBase(file))) {
    const overlays = files.filter((overlay) => environmentOf(overlay, file) !== undefined)
    requireOneEnvironment(file, overlays)

    const base = bases.findLast((earlier) => continues(earlier, file))
    if (!base) bases.push(file)
    for (const overlay of base ? [file, ...overlays] : overlays) {
      report(
        'note',
        overlay.place,
        `is read as an overlay on ${(base ?? file).place.file}: its values win, key by key`,
      )
      mergeOverlay(overlay, base ?? file, report)
    }
  }
  return bases
}

/** Returns `production` if the files are appsettings.Production.json and appsettings.json in one folder. */
function environmentOf({ place: overlay }: Setting, { place: base }: Setting): string | undefined {
  const stem = (file: string) =>
    basename(file)
      .toLowerCase()
      .replace(/\.json$/, '')
  const isBeside = dirname(resolve(overlay.file)) === dirname(resolve(base.file))
  const start = `${stem(base.file)}.`
  return isBeside && stem(overlay.file).startsWith(start) ? stem(overlay.file).slice(start.length) : undefined
}

/** Without this check, a wildcard would import the development secrets into production. */
function requireOneEnvironment(base: Setting, overlays: readonly Setting[]): void {
  const rivals = overlays.filter((overlay) =>
    ['development', 'staging', 'production'].includes(environmentOf(overlay, base) ?? ''),
  )
  if (rivals.length < 2) return
  const names = rivals.map(({ place }) => place.file).join(' and ')
  throw new SetupError(`${names} are for different environments. Give only the one that is in use`)
}

const nameOf = (entry: Setting) =>
  (childOf(entry, 'ClientId') ?? childOf(entry, 'Name') ?? childOf(entry, 'Username'))?.text

/** Whether `file` holds partial entries of `base`, and never has a different entry at the same position. */
function continues(base: Setting, file: Setting): boolean {
  const pairs = [...sharedEntries(base, file)]
  const isSameEntry = ([entry, over]: Pair) => [undefined, nameOf(entry)].includes(nameOf(over))
  const isPartial = ([entry, over]: Pair) =>
    essentials.some((key) => childOf(entry, key) && !childOf(over, key))
  return pairs.every(isSameEntry) && pairs.some(isPartial)
}

type Pair = readonly [entry: Setting, over: Setting]

/** An entry that lacks one of these cannot stand alone. */
const essentials = ['ClientId', 'AllowedGrantTypes', 'Profile', 'Name', 'Username']

function* sharedEntries(base: Setting, file: Setting): Iterable<Pair> {
  for (const over of childrenOf(file)) {
    const entry = childOf(base, over.key)
    if (!entry) continue
    if (isListed(entry) || childOf(entry, 'Profile')) yield [entry, over]
    else yield* sharedEntries(entry, over)
  }
}

const isListed = (entry: Setting) => /^\d+$/.test(entry.key) && nameOf(entry) !== undefined

/** As in .NET, an overlay adds and replaces single values. It cannot remove a section or shorten a list. */
function mergeOverlay(overlay: Setting, base: Setting, report: Report): void {
  const [before, after] = [nameOf(base), nameOf(overlay)]
  if (isListed(base) && before && after && before !== after) {
    const message = `${quote(after)} takes the position of ${quote(before)}, and keeps all that it does not set`
    report('note', overlay.place, `${message}, as in .NET`)
  }
  if (overlay.text !== undefined) Object.assign(base, { text: overlay.text, place: overlay.place })

  for (const [key, over] of overlay.children) {
    const existing = base.children.get(key)
    if (existing) mergeOverlay(over, existing, report)
    else base.children.set(key, over)
  }
}
