import { apiProblems, refusesFapiTokens } from '../../../config/fapi/cryptography.js'
import { handoffTargetProblems } from '../../../config/fapi/index.js'
import { isFapi } from '../../../config/fapi/requirement.js'
import { at, ConfigError, type Problem } from '../../../config/problems/problem.js'
import type { Client } from '../../../config/schema/client.js'
import type { ApiResource } from '../../../config/schema/resources.js'
import type { Settings } from '../../../config/schema/settings.js'
import { fapiConflicts } from '../../../identity/clients/fapi-conflicts.js'
import { readDefinitions } from '../../../identity/clients/stored-definitions.js'
import type { DefinitionKind } from '../../../store/engine/tables.js'
import type { Records } from '../../../store/index.js'
import type { Entry } from './check-definition.js'

type Source = Pick<Records, 'clients' | 'definitions'>

/**
 * An entry is checked alone, so this finds what contradicts FAPI 2.0 only together with another entry. Whatever stores
 * an entry must ask, because no node starts on such a conflict.
 */
export async function fapiConflictsOf(
  settings: Settings,
  records: Source,
  entry: Entry<DefinitionKind>,
): Promise<Problem[]> {
  if ('clientId' in entry) return clientConflicts(settings, records, entry)
  return 'apiSecrets' in entry ? apiConflicts(settings, records, entry) : []
}

export async function requireNoFapiConflict(
  settings: Settings,
  records: Source,
  entry: Entry<DefinitionKind>,
) {
  const problems = await fapiConflictsOf(settings, records, entry)
  if (problems.length > 0) throw new ConfigError(problems)
}

async function clientConflicts(settings: Settings, records: Source, client: Client): Promise<Problem[]> {
  if (!client.enabled) return []
  if (isFapi(client)) {
    const stored = readDefinitions(await records.definitions.list(), settings)
    return [...apiProblems(client, [...stored.apiResources, ...settings.apiResources])]
  }
  const fapiTargets = new Set<string>()
  for (const { clientId } of client.handoff?.targets ?? []) {
    const configured = settings.clients.find((each) => each.clientId === clientId)
    if (isFapi(configured ?? (await records.clients.find(clientId))?.client)) fapiTargets.add(clientId)
  }
  return [...handoffTargetProblems(client, fapiTargets)]
}

async function apiConflicts(settings: Settings, records: Source, api: ApiResource): Promise<Problem[]> {
  if (!refusesFapiTokens(api)) return []
  for await (const conflict of fapiConflicts(settings, records, [api]))
    return [at(['allowedAccessTokenSigningAlgorithms'], conflict)]
  return []
}
