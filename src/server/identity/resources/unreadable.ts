import { Unavailable } from '../../core/unavailable.js'
import type { DefinitionKind } from '../../store/engine/tables.js'

// A stored definition may be damaged, or a newer node may have given it a key that this version does not know. That
// key could be a new restriction, so the definition is neither used nor treated as absent. Whoever it concerns gets
// 503, which keeps their tokens good for another node or a later try.

/** A stored scope, resource or role that this version cannot read. */
export interface UnreadableEntry {
  readonly kind: DefinitionKind
  readonly name: string
  /** The scopes that it concerns: a scope itself, or those that an API lists, if that much can be read. */
  readonly scopes: readonly string[]
}

export interface WithUnreadable {
  readonly unreadable: readonly UnreadableEntry[]
}

export const invalidEntry = (kind: DefinitionKind, name: string): string =>
  `${kind}: "${name}" is invalid in the database.`

export const unreadableAdvice =
  'If a newer version of postern wrote it, upgrade. Otherwise remove it, and add it again.'

export const cannotRead = (kind: DefinitionKind, name: string): Unavailable =>
  new Unavailable(`${invalidEntry(kind, name)} ${unreadableAdvice}`)

export const isUnreadable = ({ unreadable }: WithUnreadable, kind: DefinitionKind, name: string): boolean =>
  unreadable.some((entry) => entry.kind === kind && entry.name === name)

/** Throws if one of the named roles or APIs cannot be read. */
export function requireReadable(
  { unreadable }: WithUnreadable,
  kind: 'roles' | 'apiResources',
  names: readonly string[],
): void {
  const entry = unreadable.find((each) => each.kind === kind && names.includes(each.name))
  if (entry) throw cannotRead(kind, entry.name)
}

/** Throws if one of the scopes cannot be read, or an API that lists it. */
export function requireReadableScopes({ unreadable }: WithUnreadable, names: readonly string[]): void {
  const entry = unreadable.find(({ scopes }) => scopes.some((scope) => names.includes(scope)))
  if (entry) throw cannotRead(entry.kind, entry.name)
}
