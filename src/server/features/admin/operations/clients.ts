import { isPlainObject } from '../../../config/problems/draft.js'
import type { Needs } from '../../../identity/services.js'
import { addDefinition, changeDefinition, type Defined } from './definitions.js'
import { newSecret } from './secrets.js'
import { rotateSecret, shownDefinition } from './shown-definitions.js'

type Dependencies = Needs<'settings' | 'store' | 'clock'>

/** A client with summaries in place of its secrets. */
export const shownClient = (services: Needs<'clock'>, defined: Defined<'clients'>) =>
  shownDefinition(services, defined)

export type ShownClient = ReturnType<typeof shownClient>

/** Adds a client. If it needs a secret and has none, one is generated and returned, this one time only. */
export async function addClient(services: Dependencies, document: unknown) {
  const lacksSecret =
    isPlainObject(document) &&
    document.requireClientSecret !== false &&
    !document.securityProfile &&
    document.clientSecrets === undefined
  const secret = lacksSecret ? newSecret() : undefined
  const added = await addDefinition(
    services,
    'clients',
    lacksSecret ? { ...document, clientSecrets: [secret] } : document,
  )
  return { client: shownClient(services, added), secret }
}

/** The older secrets work for `overlap` more seconds. Tokens that were issued for them stay valid. */
export async function rotateClientSecret(services: Dependencies, name: string, overlap: number) {
  const { definition, secret } = await rotateSecret(services, { kind: 'clients', name }, overlap)
  return { client: definition, secret }
}

/** Disabling revokes all that the client was issued, and enabling it again brings none of that back. */
export const setClientEnabled = async (services: Dependencies, name: string, enabled: boolean) =>
  shownClient(
    services,
    await changeDefinition(services, { kind: 'clients', name }, (client) => ({ ...client, enabled })),
  )
