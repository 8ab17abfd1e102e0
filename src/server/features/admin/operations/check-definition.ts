import { validateConfig } from '../../../config/check.js'
import { type Problem, startsWith } from '../../../config/problems/problem.js'
import { storedSecretProblems } from '../../../config/rules/federated.js'
import type { Settings } from '../../../config/schema/settings.js'
import type { DefinitionKind } from '../../../store/engine/tables.js'

export type Entry<Kind extends DefinitionKind> = Settings[Kind][number]

/**
 * Checks one client, scope, resource or role with the config's own schema and rules. `scopeNames` are the scopes
 * that an API resource may list. Problem paths start at the entry. `entry` is returned only if there is no problem.
 */
export function checkDefinition<Kind extends DefinitionKind>(
  settings: Settings,
  kind: Kind,
  document: unknown,
  scopeNames: readonly string[] = [],
): { entry?: Entry<Kind>; problems: Problem[] } {
  const apiScopes = kind === 'apiResources' ? [...new Set(scopeNames)].map((name) => ({ name })) : []
  const alone = {
    ...settings,
    users: [],
    clients: [],
    identityResources: [],
    apiResources: [],
    roles: [],
    apiScopes,
  }
  const examined = validateConfig({ ...alone, [kind]: [document] }, process.cwd())
  const problems: Problem[] = examined.problems
    .filter(({ path }) => startsWith(path, [kind, 0]))
    .map((problem) => ({ ...problem, path: problem.path.slice(2) }))
  if (kind === 'clients')
    problems.push(...storedSecretProblems(examined.settings?.clients[0]?.clientSecrets ?? []))
  return { entry: problems.length === 0 ? examined.settings?.[kind][0] : undefined, problems }
}
