import { randomBytes } from 'node:crypto'
import { isSameSecret } from '../../../wire/constant-time.js'
import { refuseBlockedHosts } from '../../identity/self-registration/hosts.js'
import { readClientMetadata } from '../../identity/self-registration/metadata.js'
import { newRegisteredId } from '../../identity/self-registration/sources.js'
import { clientInformation, secretHashOf, tokenHashOf } from './client-information.js'
import { invalidToken, missingToken, type RegistrationContext } from './context.js'

interface InitialAccessToken {
  readonly id: string
  /** Only a token that an admin issued has its uses counted. */
  readonly isStored: boolean
}

/** RFC 7591 §3.1. Nothing is audited or announced, because anyone may be able to call this. */
export async function registerClient(context: RegistrationContext) {
  const { services, options, limits, address, note } = context
  const initial = await initialAccessTokenOf(context)
  note({ initialAccessToken: initial?.id })
  const metadata = readClientMetadata(context.body())
  refuseBlockedHosts(services.registry().blockedHosts, metadata)
  await limits.requireRoom()
  const count = limits.admitRegistration(address, initial?.id)

  const registration = {
    clientId: newRegisteredId(),
    metadata,
    // The prefix lets a secret scanner recognise a token.
    token: `postern_rat_${randomBytes(32).toString('hex')}`,
  }
  const createdAt = await services.store.transaction(async (records) => {
    await count(records)
    if (initial?.isStored && !(await records.initialAccessTokens.spend(initial.id)))
      throw invalidToken('initial access token used up or revoked meanwhile')
    return records.selfRegisteredClients.register({
      clientId: registration.clientId,
      metadata,
      secretHash: secretHashOf(registration),
      tokenHash: tokenHashOf(registration.token),
      initialTokenId: initial?.id,
      expiresAt: services.clock() + options.unusedLifetime * 1000,
    })
  })
  note({ event: 'client registered', clientId: registration.clientId })
  return clientInformation(context, { ...registration, createdAt })
}

/** Open registration ignores a token that is not ours, because some clients send their own headers everywhere. */
async function initialAccessTokenOf(context: RegistrationContext): Promise<InitialAccessToken | undefined> {
  const { options, token } = context
  const found = token === undefined ? undefined : await lookUp(context, token)
  if (typeof found === 'object') return found
  if (options.dynamic === 'open') return undefined
  if (found) throw invalidToken(found)
  throw missingToken(
    'an initial access token',
    'no initial access token. Issue one with: postern self-registered create-token',
  )
}

/** Returns the token, or a string that says why it is of no use. */
async function lookUp({ services, options }: RegistrationContext, token: string) {
  const index = options.initialAccessTokens.findIndex((known) => isSameSecret(token, known))
  if (index >= 0) return { id: `config-${index}`, isStored: false }

  const stored = await services.store.initialAccessTokens.findBySecret(token)
  if (!stored) return 'initial access token unknown, expired or revoked'
  const { id, uses, maxUses } = stored
  return uses === maxUses ? `initial access token ${id} used up` : { id, isStored: true }
}
