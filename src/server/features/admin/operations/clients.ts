import { isPlainObject } from '../../../config/problems/draft.js'
import type { Needs } from '../../../identity/services.js'
import { addDefinition, changeDefinition, type Defined } from './definitions.js'
import { newSecret } from './secrets.js'
import { rotateSecret, shownDefinition } from './shown-definitions.js'

type Dependencies = Needs<'settings' | 'store' | 'clock'>

/** A client as it may be shown. */
export const shownClient = (defined: Defined<'clients'>) => shownDefinition(defined)

export type ShownClient = ReturnType<typeof shownClient>

/** A client that needs a secret and brings none gets one, which is given here and never again. */
export async function addClient(services: Dependencies, document: unknown) {
  const lacksSecret =
    isPlainObject(document) && document.requireClientSecret !== false && document.clientSecrets === undefined
  const secret = lacksSecret ? newSecret() : undefined
  const added = await addDefinition(
    services,
    'clients',
    lacksSecret ? { ...document, clientSecrets: [secret] } : document,
  )
  return { client: shownClient(added), secret }
}

/** The older secrets work for `overlap` more seconds. Tokens that they bought are not touched. */
export async function rotateClientSecret(services: Dependencies, name: string, overlap: number) {
  const { definition, secret } = await rotateSecret(services, { kind: 'clients', name }, overlap)
  return { client: definition, secret }
}

/** Disabling revokes all that the client was issued, and enabling it again brings none of that back. */
export const setClientEnabled = async (services: Dependencies, name: string, enabled: boolean) =>
  shownClient(
    await changeDefinition(services, { kind: 'clients', name }, (client) => ({ ...client, enabled })),
  )
