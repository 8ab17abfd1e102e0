import type { GrantKind } from '../../server/store/engine/tables.js'
import type { Place } from '../core/findings.js'
import type { Context } from './context.js'
import { decide } from './merge.js'

export const grantNouns: Readonly<Record<GrantKind, string>> = {
  refreshTokens: 'refresh token',
  referenceTokens: 'reference token',
  consents: 'consent',
}

export interface Candidate<Value> {
  readonly name: string
  /** The state that the store will report once the grant is written. */
  readonly state: string
  readonly place: Place
  readonly value: Value
}

/** Skipped grants are only counted, because a table that was never cleaned up holds millions of dead ones. */
export function skipGrant({ counts, tally }: Context, kind: GrantKind, place: Place, why: string): undefined {
  counts[kind].skipped++
  tally('skipped', place, `a ${grantNouns[kind]} ${why}`)
}

/** Records the candidates in the ledger, and returns those that are new or that only the source has changed. */
export async function mergeGrants<Value>(
  context: Context,
  kind: GrantKind,
  candidates: readonly Candidate<Value>[],
): Promise<Value[]> {
  const { records, counts, run } = context
  if (candidates.length === 0) return []
  const names = candidates.map(({ name }) => name)
  const known = await records.imports.ledger.find(kind, names)
  const current = await records.imports.grants[kind].statesOf(names)
  const states = new Map<string, { name: string; state: string }>()
  const written: Value[] = []

  for (const { name, state, place, value } of candidates) {
    const entry = known.get(name)
    const [base, here] = [entry?.state ?? undefined, current.get(name)]
    const verdict = decide({ base, source: state, here })
    if (entry?.run === run || states.has(name)) skipGrant(context, kind, place, 'comes twice in these files')
    else if (verdict === 'conflict' || (verdict === 'keep' && here !== state))
      skipGrant(context, kind, place, 'has been used, changed or withdrawn here, and stays so')
    else {
      states.set(name, { name, state })
      if (verdict === 'take') written.push(value)
      counts[kind][verdict === 'keep' ? 'unchanged' : entry ? 'changed' : 'added']++
    }
  }

  await records.imports.ledger.record(kind, run, [...states.values()])
  return written
}

/**
 * The source revokes a grant by deleting it. So a grant from an earlier import that is now missing is removed here too,
 * unless it has been used here since.
 */
export async function removeEnded({ records, counts, run, tally }: Context, kind: GrantKind, place: Place) {
  const { ledger, grants } = records.imports
  for (let after = ''; ; ) {
    const absent = await ledger.missingFrom(kind, run, after)
    const last = absent.at(-1)
    if (!last) return
    after = last.name

    const current = await grants[kind].statesOf(absent.map(({ name }) => name))
    const ended = absent.filter(({ name, state }) => current.get(name) === state).map(({ name }) => name)
    await grants[kind].removeAll(ended)
    await ledger.forget(kind, ended)
    counts[kind].changed += ended.length
    for (const _ of ended)
      tally('note', place, `a ${grantNouns[kind]} from an earlier import no longer holds, and is removed`)
  }
}
