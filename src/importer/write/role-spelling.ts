import { namesAdmin } from '../../server/config/rules/admin-role.js'
import type { Registry } from '../../server/identity/clients/registry.js'
import { installedSpelling, rolesNamedBy, spellingCheck } from '../../server/identity/roles/spelling.js'
import type { Entries, UserEntry } from '../core/entries.js'
import type { Place } from '../core/findings.js'
import type { Context } from './context.js'
import { roleNamesOf } from './source-user.js'

/** Passes the users on, and notes each imported role that differs from a known one only by case. */
export async function* noteMisspeltRoles(
  { settings, records, tally }: Context,
  { definitions, users }: Entries,
  registry: Registry,
): AsyncIterable<readonly UserEntry[]> {
  const check = await installedSpelling({ settings, registry }, records)
  const note = (place: Place, warning: string | undefined) => warning && tally('note', place, warning)

  const roles = definitions.filter(({ kind }) => kind === 'roles')
  const imported = new Set(roles.map(({ name }) => name))
  const checkName = spellingCheck(registry.roles.flatMap(({ name }) => (imported.has(name) ? [] : name)))
  for (const { name, place, document } of roles) {
    note(place, checkName(name))
    for (const role of rolesNamedBy(document)) note(place, check(role))
  }

  for await (const batch of users()) {
    // The admin role is dropped in any spelling, with a finding of its own.
    for (const user of batch)
      for (const role of roleNamesOf(user)) if (!namesAdmin(role)) note(user.place, check(role))
    yield batch
  }
}
