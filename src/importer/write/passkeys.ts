import { hash } from 'node:crypto'
import { quote } from '../../server/config/problems/problem.js'
import { relyingPartyId } from '../../server/identity/factors/passkey-options.js'
import type { PasskeyEntry, UserEntry } from '../core/entries.js'
import type { Context } from './context.js'
import type { SourceUser } from './source-user.js'
import { passkeyFact } from './user-facts.js'

const hashOf = (domain: string) => hash('sha256', domain, 'base64url')

/** Returns the passkeys that can sign in here. Any other would be a second factor that its user cannot give. */
export function passkeysOf(context: Context, { passkeys, place }: UserEntry): SourceUser['passkeys'] {
  if (!passkeys?.length) return passkeys
  const domain = relyingPartyId(context)
  const ours = hashOf(domain)

  return [...new Map(passkeys.map((passkey) => [passkey.id, passkey])).values()].filter((passkey) => {
    if (passkey.domainHash === undefined)
      context.tally(
        'note',
        place,
        `a passkey does not tell its domain. It works only if that is ${quote(domain)}`,
      )
    else if (passkey.domainHash !== ours) context.tally('dropped', place, otherDomain(context, passkey))
    return (passkey.domainHash ?? ours) === ours
  })
}

/** The attestation holds only a hash of the domain. That is the host on which the passkey was made, or a parent. */
function otherDomain(context: Context, { madeAt = '', domainHash }: PasskeyEntry): string {
  const labels = madeAt.split('.')
  const domain = labels.map((_, at) => labels.slice(at).join('.')).find((each) => hashOf(each) === domainHash)
  const ours = quote(relyingPartyId(context))
  if (domain === undefined) return `a passkey belongs to another domain than ${ours}`

  const isParent = `.${new URL(context.settings.issuer).hostname}`.endsWith(`.${domain}`)
  const advice = isParent ? 'Set accounts.passkeyDomain to it' : 'To keep it, run the server on that domain'
  return `a passkey belongs to ${quote(domain)}, not to ${ours}. ${advice}, and import again`
}

/** Stores these passkeys of a user, and returns those that nobody else had. */
export async function addPasskeys(
  { records, tally }: Context,
  { id: userId, place }: SourceUser,
  passkeys: readonly PasskeyEntry[],
): Promise<PasskeyEntry[]> {
  const added: PasskeyEntry[] = []
  for (const passkey of passkeys) {
    const name = passkey.name?.replace(/[\p{Cc}\p{Cs}]/gu, ' ').trim()
    if (
      await records.factors.passkeys.add({ ...passkey, userId, name: name || 'Passkey' }, passkey.createdAt)
    )
      added.push(passkey)
    else tally('dropped', place, 'a passkey has the id of one that is here already')
  }
  if (added.length > 0)
    tally(
      'note',
      place,
      'a user has a passkey. Unlike in ASP.NET Identity, a password then needs a second factor',
    )
  return added
}

/** Takes the passkeys that the source has gained or lost. One that cannot be added is removed from `taken`. */
export async function changePasskeys(context: Context, user: SourceUser, taken: Set<string>): Promise<void> {
  const { passkeys } = context.records.factors
  const isTaken = (passkey: Pick<PasskeyEntry, 'id' | 'publicKey'>) => taken.has(passkeyFact(passkey))
  for (const { id } of (await passkeys.of(user.id)).filter(isTaken)) await passkeys.remove(user.id, id)

  const gained = user.passkeys?.filter(isTaken) ?? []
  const added = await addPasskeys(context, user, gained)
  for (const passkey of gained) if (!added.includes(passkey)) taken.delete(passkeyFact(passkey))
}

/** A counter shows that a key was cloned. So it follows the source upwards, and never goes down. */
export async function raiseCounters({ records }: Context, { id, passkeys = [] }: SourceUser): Promise<void> {
  for (const passkey of passkeys)
    if (passkey.counter > 0) await records.imports.users.raiseCounter(id, passkey)
}
