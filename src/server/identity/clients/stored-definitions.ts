import { z } from 'zod'
import { roleSchema } from '../../config/schema/accounts.js'
import { apiResourceSchema, apiScopeSchema, identityResourceSchema } from '../../config/schema/resources.js'
import type { Settings } from '../../config/schema/settings.js'
import type { DefinitionKind } from '../../store/engine/tables.js'
import type { Definition } from '../../store/repositories/definitions.js'
import type { UnreadableEntry } from '../resources/unreadable.js'

export const entryInBoth = (kind: DefinitionKind, name: string): string =>
  `${kind}: "${name}" is in both the config and the database. Remove one.`

/** Both kinds of scope are requested through `scope`, so they share one set of names. */
const keyOf = (kind: DefinitionKind, name: string) =>
  `${kind === 'identityResources' ? 'apiScopes' : kind} ${name}`

const listedScopes = z.object({ scopes: z.array(z.string()) })

function unreadableEntry({ kind, name, document }: Definition): UnreadableEntry {
  if (kind === 'apiResources')
    return { kind, name, scopes: listedScopes.safeParse(document).data?.scopes ?? [] }
  return { kind, name, scopes: kind === 'roles' ? [] : [name] }
}

/** Parses the stored scopes, resources and roles. One whose name the config has too is left out, as a conflict. */
export function readDefinitions(definitions: readonly Definition[], settings: Settings) {
  const conflicts: string[] = []
  const unreadable: UnreadableEntry[] = []
  const configured = new Set([
    ...settings.apiResources.map(({ name }) => keyOf('apiResources', name)),
    ...settings.roles.map(({ name }) => keyOf('roles', name)),
    ...[...settings.identityResources, ...settings.apiScopes].map(({ name }) => keyOf('apiScopes', name)),
  ])

  const read = <Entry extends { name: string }>(
    kind: DefinitionKind,
    schema: { safeParse(document: unknown): { data?: Entry } },
  ): Entry[] =>
    definitions
      .filter((definition) => definition.kind === kind)
      .flatMap((definition) => {
        const { name, document } = definition
        const { data } = schema.safeParse(document)
        if (configured.has(keyOf(kind, name))) conflicts.push(entryInBoth(kind, name))
        else if (data?.name === name) return [data]
        else unreadable.push(unreadableEntry(definition))
        return []
      })

  return {
    identityResources: read('identityResources', identityResourceSchema),
    apiScopes: read('apiScopes', apiScopeSchema),
    apiResources: read('apiResources', apiResourceSchema),
    roles: read('roles', roleSchema),
    conflicts,
    unreadable,
  }
}
