import type { Instance } from '../values/values.js'
import { List } from '../values/values.js'

const newIn4 = [
  'RequireRequestObject',
  'AllowedIdentityTokenSigningAlgorithms',
  'AllowedAccessTokenSigningAlgorithms',
]

/**
 * Infers the version from the objects that the code made when it was read as version 4. Versions 2 and 3 look the same,
 * so both give 3. `hasScopesElsewhere` says whether a settings file defines API scopes.
 */
export function versionShown(created: readonly Instance[], hasScopesElsewhere: boolean): 3 | 4 | undefined {
  const itemsIn = ({ fields }: Instance, name: string) => {
    const list = fields.get(name)?.value
    return list instanceof List ? list.items : []
  }
  const shows4 = created.some(
    (object) =>
      object.model === 'ApiScope' ||
      object.model === 'ClientClaim' ||
      itemsIn(object, 'Scopes').some((scope) => typeof scope === 'string') ||
      newIn4.some((name) => object.fields.get(name)?.place),
  )
  if (shows4 || hasScopesElsewhere) return shows4 ? 4 : undefined

  // In version 4, an API that is made from a name alone would have no scope, and no client could ask for it.
  const isFromName = ({ site, declared }: Instance) =>
    declared !== undefined || (site.all('argument_list')[0]?.children.length ?? 0) > 0
  const shows3 = created.some(
    (object) =>
      object.model === 'Scope' ||
      (object.model === 'Client' && itemsIn(object, 'Claims').length > 0) ||
      (object.model === 'ApiResource' && isFromName(object) && !object.fields.get('Scopes')?.place),
  )
  return shows3 ? 3 : undefined
}
