import type { Client } from '../../server/config/schema/client.js'
import type { ApiResource } from '../../server/config/schema/resources.js'
import type { Secret } from '../../server/config/schema/secret.js'
import type { DefinitionEntry } from '../core/entries.js'
import { noSecret } from '../definitions/client-adaptations.js'
import type { Context } from './context.js'

/** Drops the certificate secrets that this config cannot verify, because they would make the document invalid. */
export function withUsableSecrets(
  { settings: { mutualTls }, report }: Context,
  { kind, document, place }: DefinitionEntry,
  title: string,
): unknown {
  function isUsable({ thumbprint, subjectName }: Secret): boolean {
    const [type, needs] = subjectName ? ['X509Name', 'mutualTls.ca'] : ['X509Thumbprint', 'mutualTls']
    const isLacking = subjectName ? !mutualTls?.ca : thumbprint && !mutualTls
    if (isLacking)
      report('dropped', place, `${title}: an ${type} secret needs "${needs}". Set that, and import again`)
    return !isLacking
  }

  if (kind === 'apiResources') {
    const api = document as ApiResource
    return { ...api, apiSecrets: api.apiSecrets?.filter(isUsable) }
  }
  if (kind !== 'clients') return document

  const { clientSecrets = [], ...client } = document as Client
  const usable = clientSecrets.filter(isUsable)
  const hasLostAll = usable.length === 0 && clientSecrets.length > 0
  return { ...client, clientSecrets: hasLostAll ? [noSecret] : usable }
}
