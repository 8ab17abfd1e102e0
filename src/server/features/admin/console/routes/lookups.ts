import { serverRoles } from '../../../../config/schema/accounts.js'
import type { AuditEvent } from '../../../../core/audit-event.js'
import type { Services } from '../../../../http/services.js'
import { sourceOf } from '../../../../identity/self-registration/sources.js'
import type { DefinitionKind } from '../../../../store/engine/tables.js'
import { listDefinitions } from '../../operations/definitions.js'
import { usersWithIds } from '../../operations/user-search.js'
import type { EventNames, Names } from '../pages/audit.js'
import type { FormOptions } from '../pages/definition-fields.js'

const namesOf = async (services: Services, kind: DefinitionKind) =>
  (await listDefinitions(services, kind)).map(({ name }) => name)

/** Reads from the database, because the registry may not yet have what was added a moment ago. */
export async function formOptions(services: Services): Promise<FormOptions> {
  const apiScopes = await namesOf(services, 'apiScopes')
  const scopes = [...new Set([...(await namesOf(services, 'identityResources')), ...apiScopes])]
  return { scopes, apiScopes, roles: await namesOf(services, 'roles') }
}

export const grantableRoles = async (services: Services) => [
  ...new Set([...(await namesOf(services, 'roles')), ...serverRoles]),
]

export async function usernames(services: Services, ids: readonly (string | undefined)[]): Promise<Names> {
  const users = await usersWithIds(services, [...new Set(ids.flatMap((id) => id ?? []))])
  return new Map(users.map(({ id, username }) => [id, username]))
}

export async function namesIn(services: Services, events: readonly AuditEvent[]): Promise<EventNames> {
  const clientIds = events.flatMap(({ clientId, actor }) =>
    [clientId, actor.clientId].flatMap((id) => id ?? []),
  )
  const mayBeStored = services.settings.clientRegistration ? clientIds.filter(sourceOf) : []
  return {
    users: await usernames(
      services,
      events.flatMap(({ userId, actor }) => [userId, actor.userId]),
    ),
    selfRegistered: new Set((await services.store.selfRegisteredSearch.withIds(mayBeStored)).keys()),
  }
}
