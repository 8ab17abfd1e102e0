import { roleSchema } from '../../config/schema/accounts.js'
import { clientSchema } from '../../config/schema/client.js'
import { apiResourceSchema, apiScopeSchema, identityResourceSchema } from '../../config/schema/resources.js'
import type { Settings } from '../../config/schema/settings.js'
import type { DefinitionKind } from '../../store/engine/tables.js'
import type { Definition } from '../../store/repositories/definitions.js'

/** Both kinds of scope are asked for by `scope`, so they share one set of names. */
const keyOf = (kind: DefinitionKind, name: string) =>
  `${kind === 'identityResources' ? 'apiScopes' : kind} ${name}`

/** The database's clients, scopes and resources, but for those that are invalid or whose name is taken. */
export function readDefinitions(definitions: readonly Definition[], settings: Settings) {
  const problems: string[] = []
  const configured = new Set([
    ...settings.clients.map(({ clientId }) => keyOf('clients', clientId)),
    ...settings.apiResources.map(({ name }) => keyOf('apiResources', name)),
    ...settings.roles.map(({ name }) => keyOf('roles', name)),
    ...[...settings.identityResources, ...settings.apiScopes].map(({ name }) => keyOf('apiScopes', name)),
  ])

  const read = <Entry>(
    kind: DefinitionKind,
    schema: { safeParse(document: unknown): { data?: Entry } },
  ): Entry[] =>
    definitions
      .filter((definition) => definition.kind === kind)
      .flatMap(({ name, document }) => {
        const { data } = schema.safeParse(document)
        if (data && !configured.has(keyOf(kind, name))) return [data]
        problems.push(
          `${kind}: "${name}" ${data ? 'is in both the config and the database. Remove one' : 'is invalid in the database'}.`,
        )
        return []
      })

  return {
    clients: read('clients', clientSchema),
    identityResources: read('identityResources', identityResourceSchema),
    apiScopes: read('apiScopes', apiScopeSchema),
    apiResources: read('apiResources', apiResourceSchema),
    roles: read('roles', roleSchema),
    problems,
  }
}
