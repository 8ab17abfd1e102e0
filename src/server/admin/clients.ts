import { isPlainObject } from '../config/draft.js'
import type { Needs } from '../services.js'
import { addDefinition, changeDefinition, type Defined } from './definitions.js'
import { AdminRefusal } from './refusal.js'
import { newSecret, rotated, summaryOf } from './secrets.js'

type Dependencies = Needs<'settings' | 'store' | 'clock'>

/** A client as it may be shown. */
export const shownClient = ({ source, revision, entry }: Defined<'clients'>) => ({
  ...entry,
  clientSecrets: entry.clientSecrets.map(summaryOf),
  source,
  revision,
})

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
  const [secret, now] = [newSecret(), services.clock()]
  const changed = await changeDefinition(services, { kind: 'clients', name }, (client) => {
    if (!client.requireClientSecret)
      throw new AdminRefusal('read-only', 'This client is public, so it has no secret.')
    return { ...client, clientSecrets: rotated(client.clientSecrets, secret, now, now + overlap * 1000) }
  })
  return { client: shownClient(changed), secret }
}

/** Disabling revokes all that the client was issued, and enabling it again brings none of that back. */
export const setClientEnabled = async (services: Dependencies, name: string, enabled: boolean) =>
  shownClient(
    await changeDefinition(services, { kind: 'clients', name }, (client) => ({ ...client, enabled })),
  )
