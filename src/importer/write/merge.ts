/** An entry split into values that are merged independently. A value that the entry lacks has no key. */
export type Facts = Readonly<Record<string, string | undefined>>

export interface Sides<Value> {
  /** The value in the source at the previous import. */
  readonly base: Value
  readonly source: Value
  readonly here: Value
}

/** A three-way merge of one value: it is taken from the source only if nothing but the source has changed it. */
export function decide({ base, source, here }: Sides<string | undefined>): 'keep' | 'take' | 'conflict' {
  if (source === base || source === here) return 'keep'
  return here === base ? 'take' : 'conflict'
}

export function merge({ base, source, here }: Sides<Facts>) {
  const keys = [...new Set([...Object.keys(base), ...Object.keys(source)])]
  const where = (verdict: ReturnType<typeof decide>) =>
    keys.filter((key) => decide({ base: base[key], source: source[key], here: here[key] }) === verdict)
  return { taken: where('take'), conflicts: where('conflict') }
}

/** Returns the next base for the ledger. A conflict keeps its old base, so that every later import reports it again. */
export const nextBase = (base: Facts, source: Facts, conflicts: readonly string[]): string =>
  JSON.stringify({ ...source, ...Object.fromEntries(conflicts.map((key) => [key, base[key]])) })

/** Fills in the values whose tables were not given from the previous import, so that they count as unchanged. */
export const withUnread = (source: Facts, base: Facts, isUnread: (key: string) => boolean): Facts => ({
  ...source,
  ...Object.fromEntries(Object.entries(base).filter(([key]) => isUnread(key))),
})
