import type { Facts } from '../../core/log.js'
import { quoted } from '../../core/oauth-error.js'
import type { Clients } from './clients.js'

/**
 * Tells the operator why none of these ids is an enabled client's. Only a disabled client is named, because an unknown
 * id could be a secret in the wrong field.
 */
export async function reasonForMissingClient(
  clients: Pick<Clients, 'isDisabled'>,
  ids: readonly string[],
  note?: (facts: Facts) => void,
): Promise<string> {
  for (const clientId of ids) {
    if (!(await clients.isDisabled(clientId))) continue
    note?.({ clientId })
    return `client ${quoted(clientId)} is disabled`
  }
  return 'client unknown'
}
