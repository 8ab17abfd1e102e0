import { roleSchema } from '../../config/schema/accounts.js'
import { apiResourceSchema, apiScopeSchema, identityResourceSchema } from '../../config/schema/resources.js'
import type { Settings } from '../../config/schema/settings.js'
import type { DefinitionKind } from '../../store/engine/tables.js'
import type { Definition } from '../../store/repositories/definitions.js'

export const invalidEntry = (kind: DefinitionKind, name: string): string =>
  `${kind}: "${name}" is invalid in the database.`

export const entryInBoth = (kind: DefinitionKind, name: string): string =>
  `${kind}: "${name}" is in both the config and the database. Remove one.`

/** Both kinds of scope are requested through `scope`, so they share one set of names. */
const keyOf = (kind: DefinitionKind, name: string) =>
  `${kind === 'identityResources' ? 'apiScopes' : kind} ${name}`

/** Parses the stored scopes, resources and roles. One that is invalid, or whose name the config has, is a problem. */
export function readDefinitions(definitions: readonly Definition[], settings: Settings) {
  const problems: string[] = []
  const configured = new Set([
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
        problems.push(data ? entryInBoth(kind, name) : invalidEntry(kind, name))
        return []
      })

  return {
    identityResources: read('identityResources', identityResourceSchema),
    apiScopes: read('apiScopes', apiScopeSchema),
    apiResources: read('apiResources', apiResourceSchema),
    roles: read('roles', roleSchema),
    problems,
  }
}
