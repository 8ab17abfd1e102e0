import { hashOf } from '../tables/users/bucket-index.js'
import type { Context } from './context.js'

/** False only for an id or a name that nobody has. From then on it counts as somebody's. */
export type MayBeHeld = (name: string) => boolean

export const anyMayBeHeld: MayBeHeld = () => true

const bits = 2 ** 26
const mostHoldersToRead = 10_000

/**
 * Spares the database the search for names that are new, which would push the pages being written out of its cache.
 * A bit stands for all names of one hash, so a few in a hundred are searched for in vain.
 */
export async function nameSieve({ records }: Context): Promise<MayBeHeld> {
  const holders = await records.imports.users.anyHolders(mostHoldersToRead)
  if (holders.length === mostHoldersToRead) return anyMayBeHeld

  const bytes = new Uint8Array(bits / 8)
  function mayBeHeld(name: string): boolean {
    const bit = hashOf(name) & (bits - 1)
    const before = bytes[bit >> 3] ?? 0
    bytes[bit >> 3] = before | (1 << (bit & 7))
    return bytes[bit >> 3] === before
  }

  for (const { id, normalizedUsername, normalizedEmail } of holders)
    for (const name of [id, normalizedUsername, normalizedEmail ?? id]) mayBeHeld(name)
  return mayBeHeld
}
