import { z } from 'zod'
import { mapValues } from '../../../config/problems/draft.js'
import { clientSchema } from '../../../config/schema/client.js'
import { secretSchema } from '../../../config/schema/secret.js'
import type { Needs } from '../../../identity/services.js'
import { revokeGrantsOfClient } from '../operations/client-access.js'
import { addClient, rotateClientSecret, setClientEnabled, shownClient } from '../operations/clients.js'
import { eachDefinition, findDefinition, removeDefinition } from '../operations/definitions.js'
import { AdminRefusal } from '../operations/refusal.js'
import { rotationSchema, type SecretSummary } from '../operations/secrets.js'
import { addSecret, patchDefinition, removeSecret } from '../operations/shown-definitions.js'
import { type FaultsByRefusal, orInvalidInput, parsed } from './input.js'

/** A client with its defaults filled in, and with summaries in place of its secrets. */
export type ClientDetails = Omit<z.output<typeof clientSchema>, 'clientSecrets'> & {
  readonly clientSecrets: readonly SecretSummary[]
  readonly source: 'built-in' | 'config' | 'database'
  /** This changes whenever a client in the database does. */
  readonly revision: string
}

type NewClient = z.input<typeof clientSchema>

type ClientChanges = {
  readonly [Key in Exclude<keyof NewClient, 'clientId' | 'clientSecrets'>]?: NewClient[Key] | null | undefined
}

/**
 * Manages the clients in the database, with the rules and the audit events of the admin API. A change reaches
 * every node without a restart. The config's own clients can be read, but not changed. These functions have an
 * admin's powers, so never pass them scopes or grant types that a user chose.
 *
 * Input that breaks a rule is rejected with `InvalidInput`, and changes nothing. The codes of its `faults` are
 * `InvalidValue`, `UnknownClient`, `DuplicateId`, `ConcurrencyFailure` for an old revision, and
 * `ManagedElsewhere` for a client of the config or for rotating the secret of a public client.
 *
 * @example
 * const { secret } = await server.clients.add({ clientId: 'orders', allowedGrantTypes: ['client_credentials'] })
 */
export interface ServerClients {
  /**
   * Takes the keys of a client in the config. A client that needs a secret and has none is given one, which is
   * returned this one time only.
   */
  add(client: NewClient): Promise<ClientDetails & { readonly secret: string | undefined }>
  /** Resolves to undefined for an unknown client. It gives a summary of each secret, never the secret. */
  find(clientId: string): Promise<ClientDetails | undefined>
  /** Lists all clients in order of id. They are read from the database a page at a time. */
  list(): AsyncIterable<ClientDetails>
  /**
   * Replaces each field that is named, and null takes one back to its default. Given a `revision`, it refuses a
   * client that has changed since that was read.
   */
  update(
    clientId: string,
    changes: ClientChanges,
    options?: { readonly revision?: string | undefined },
  ): Promise<ClientDetails>
  /** Makes a new shared secret. The older ones work for `overlap` more seconds, by default 7 days. */
  rotateSecret(
    clientId: string,
    options?: { readonly overlap?: number | undefined },
  ): Promise<ClientDetails & { readonly secret: string }>
  /** Adds a key, a certificate, or a secret that was made elsewhere. */
  addSecret(clientId: string, secret: z.input<typeof secretSchema>): Promise<ClientDetails>
  /** Removes a secret by its index in `clientSecrets`. The `revision` is required, because indexes shift. */
  removeSecret(
    clientId: string,
    index: number,
    options: { readonly revision: string },
  ): Promise<ClientDetails>
  /** Disables the client, and revokes all that it was issued. */
  disable(clientId: string): Promise<ClientDetails>
  /** Lets the client get tokens again. What was revoked stays revoked. */
  enable(clientId: string): Promise<ClientDetails>
  /** Revokes the client's grants, tokens, API keys and consents. It stays enabled. */
  revokeGrants(clientId: string): Promise<void>
  /** Deletes the client, and revokes all that it was issued. */
  delete(clientId: string): Promise<void>
}

const faults: FaultsByRefusal = {
  unknown: { field: 'clientId', code: 'UnknownClient' },
  taken: { field: 'clientId', code: 'DuplicateId' },
  'read-only': { field: 'clientId', code: 'ManagedElsewhere' },
  stale: { field: 'revision', code: 'ConcurrencyFailure' },
}

const withRevision = z.strictObject({ revision: z.string() })
const withId = z.object({ clientId: z.string() })

/** Only the names are checked here. The operation checks the values, together with those that stay. */
const fields = z.strictObject({
  ...mapValues(clientSchema.shape, () => z.unknown().optional()),
  source: z.string().optional(),
  revision: z.string().optional(),
})

export function createServerClients(
  services: Needs<'settings' | 'store' | 'clock' | 'log' | 'clients'>,
): ServerClients {
  const run = <Result>(
    clientId: string,
    work: (target: { kind: 'clients'; name: string }) => Promise<Result>,
  ) => orInvalidInput(faults, () => work({ kind: 'clients', name: parsed(withId, { clientId }).clientId }))

  return {
    add: (given) =>
      orInvalidInput(faults, async () => {
        const { client, secret } = await addClient(services, given)
        return { ...client, secret }
      }),
    find: (clientId) =>
      run(clientId, async ({ kind, name }) => {
        try {
          return shownClient(services, await findDefinition(services, kind, name))
        } catch (error) {
          if (error instanceof AdminRefusal && error.kind === 'unknown') return undefined
          throw error
        }
      }),
    async *list() {
      for await (const defined of eachDefinition(services, 'clients')) yield shownClient(services, defined)
    },
    update: (clientId, changes, options = {}) =>
      run(clientId, (target) => {
        const edit = parsed(fields, changes)
        // A client that was read and is sent back carries its revision, and must not undo a later change.
        const { revision = edit.revision } = parsed(withRevision.partial(), options)
        // The operation would take undefined for null, and could lift a restriction.
        const named = Object.entries(edit).filter(([, value]) => value !== undefined)
        return patchDefinition(services, { ...target, revision }, Object.fromEntries(named))
      }),
    rotateSecret: (clientId, options = {}) =>
      run(clientId, async ({ name }) => {
        const { client, secret } = await rotateClientSecret(
          services,
          name,
          parsed(rotationSchema, options).overlap,
        )
        return { ...client, secret }
      }),
    addSecret: (clientId, secret) =>
      run(clientId, (target) => addSecret(services, target, parsed(secretSchema, secret))),
    removeSecret: (clientId, index, options) =>
      run(clientId, async (target) => {
        const { revision } = parsed(withRevision, options ?? {})
        await findDefinition(services, target.kind, target.name)
        return orInvalidInput({ ...faults, unknown: { field: 'index', code: 'InvalidValue' } }, () =>
          removeSecret(services, { ...target, revision }, Number.isInteger(index) ? index : -1),
        )
      }),
    disable: (clientId) => run(clientId, ({ name }) => setClientEnabled(services, name, false)),
    enable: (clientId) => run(clientId, ({ name }) => setClientEnabled(services, name, true)),
    revokeGrants: (clientId) => run(clientId, ({ name }) => revokeGrantsOfClient(services, name)),
    delete: (clientId) => run(clientId, (target) => removeDefinition(services, target)),
  }
}
