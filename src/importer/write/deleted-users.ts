import type { LedgerState } from '../../server/store/repositories/imports.js'
import type { DeletedUser } from '../core/entries.js'
import type { Context } from './context.js'
import type { Facts } from './merge.js'
import { isKeyText, titleOf } from './source-user.js'
import { isOfAnotherTenant } from './tenants.js'
import { changeAccount } from './update-user.js'

/**
 * A user who is missing from the files may only have been left out of an export. One who is marked as deleted is gone
 * for certain, so if an earlier import brought them here, they are disabled.
 */
export async function disableDeleted(
  context: Context,
  batches: Iterable<readonly DeletedUser[]>,
): Promise<void> {
  const { ledger } = context.records.imports
  for (const users of batches) {
    const known = await ledger.find('users', users.map(({ id }) => id).filter(isKeyText))
    const states = new Map<string, LedgerState>()
    for (const user of users) {
      const entry = known.get(user.id)
      if (!entry?.state || entry.run === context.run) continue
      const base: Facts = JSON.parse(entry.state)
      if (isOfAnotherTenant(context, base)) continue
      // Once the ledger has this fact, an admin here may enable the user, and restoring them in the source does too.
      const isSettled = base.disabled !== undefined || (await disable(context, user))
      states.set(user.id, {
        name: user.id,
        state: JSON.stringify(isSettled ? { ...base, disabled: '' } : base),
      })
    }
    await ledger.record('users', context.run, [...states.values()])
  }
}

/** Returns false if the user has to stay enabled, because they are the last admin. */
async function disable(context: Context, { id, place }: DeletedUser): Promise<boolean> {
  const { records, counts, report } = context
  const user = await records.users.findById(id)
  if (!user || user.disabled) return true

  const taken = new Set(['disabled'])
  await changeAccount(context, { ...user, disabled: true, place }, taken)
  if (taken.size === 0) return false
  await records.links.dropAllOf(id)
  counts.users.changed++
  report(
    'note',
    place,
    `${titleOf(user)} has been deleted in the source since the last import, and is disabled`,
  )
  return true
}
