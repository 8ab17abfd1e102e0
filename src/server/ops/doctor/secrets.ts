import { hash } from 'node:crypto'
import type { Client } from '../../config/schema/client.js'
import type { Secret } from '../../config/schema/secret.js'
import type { Finding } from '../../core/finding.js'
import { day, type Examined, error, named, note, warning } from './finding.js'

// This file reports these findings:
// - `secret-guessable`: A secret, hashed or not, is a usual one such as `secret`, or is made from its
//   holder's name.
// - `secret-weak`: A secret that is not hashed has fewer than 24 characters, or fewer than 8 different ones.
// - `secret-shared`: Two clients, APIs or gateway callers of different names have the same secret or key.
// - `secret-expired`: The last secret of a client or an API has expired.
// - `secret-expiring`: The last secret of a client or an API expires within 30 days.
// - `secret-never-expires`: A shared secret has no `expiration`.

interface Holder {
  readonly name: string
  readonly subject: string
  readonly secrets: readonly Secret[]
  readonly fix: string
}

/** These secrets appear in samples and tutorials. A hashed secret can be checked only by guessing. */
const usualGuesses = [
  ...['secret', 'Secret', 'password', 'changeme', 'change-me', 'test', 'admin', '123456'],
  ...['client_secret', 'clientsecret', 'client-secret', 'apisecret', 'topsecret', 'supersecret'],
]

const shortestSecret = 24
const fewestCharacters = 8
const noticePeriod = 30 * day * 1000

export function clientSecretFindings(
  { clientId, clientSecrets }: Client,
  subject: string,
  examined: Examined,
) {
  const fix = 'Use "postern client rotate-secret", or for a client of the config "openssl rand -hex 32".'
  return secretFindings({ name: clientId, subject, secrets: clientSecrets, fix }, examined)
}

export function* apiSecretFindings(examined: Examined): Iterable<Finding> {
  const fix = 'Give it a secret of its own from "openssl rand -hex 32".'
  for (const { name, apiSecrets } of examined.registry.apiResources.values())
    yield* secretFindings({ name, subject: named('API', name), secrets: apiSecrets, fix }, examined)
}

function* secretFindings(holder: Holder, { now, secretHolders }: Examined): Iterable<Finding> {
  const living = { ...holder, secrets: holder.secrets.filter((secret) => endOf(secret) > now) }
  yield* weakness(living)
  yield* sharing(living, secretHolders)
  yield* expiry(holder, now)
}

const endOf = ({ expiration }: Secret) => (expiration ? Date.parse(expiration) : Number.POSITIVE_INFINITY)

const hashesOf = (text: string) => ['sha256', 'sha512'].map((algorithm) => hash(algorithm, text, 'base64'))

/** Two secrets are the same if they share a digest, whether each is written as plain text or as a hash. */
function digestsOf({ secret, description: _, expiration: __, ...form }: Secret): string[] {
  if (secret !== undefined) return hashesOf(secret)
  // One workload may well use several clients.
  if (form.federated) return []
  return [form.hash ?? JSON.stringify(form)]
}

const usualHashes = new Set(usualGuesses.flatMap(hashesOf))

export const isWeakSecret = (text: string): boolean =>
  text.length < shortestSecret || new Set(text).size < fewestCharacters

function* weakness({ name, subject, secrets, fix }: Holder): Iterable<Finding> {
  const fromName = ['', 'secret', 'Secret', '-secret', '_secret'].flatMap((end) => hashesOf(name + end))
  if (secrets.flatMap(digestsOf).some((digest) => usualHashes.has(digest) || fromName.includes(digest))) {
    yield error(
      'secret-guessable',
      subject,
      'One of its secrets is among the first that anyone would try.',
      fix,
    )
  } else if (secrets.some(({ secret }) => secret !== undefined && isWeakSecret(secret))) {
    const message = `One of its secrets is repetitive, or shorter than ${shortestSecret} characters.`
    yield warning('secret-weak', subject, message, fix)
  }
}

function* sharing(
  { name, subject, secrets, fix }: Holder,
  firstWith: Examined['secretHolders'],
): Iterable<Finding> {
  const digests = secrets.flatMap(digestsOf)
  // A service that is both a client and an API is one party.
  const twin = digests.map((digest) => firstWith.get(digest)).find((other) => other && other.name !== name)
  if (twin) {
    const message = `It shares a secret or a key with ${twin.subject}, so each can pass for the other.`
    yield error('secret-shared', subject, message, fix)
  }
  for (const digest of digests) if (!firstWith.has(digest)) firstWith.set(digest, { name, subject })
}

function* expiry({ subject, secrets, fix }: Holder, now: number): Iterable<Finding> {
  if (secrets.length === 0) return
  const end = Math.max(...secrets.map(endOf))
  const date = () => new Date(end).toISOString().slice(0, 10)

  if (end <= now) {
    yield error('secret-expired', subject, `Its last secret expired on ${date()}, so it is refused.`, fix)
  } else if (end < now + noticePeriod) {
    yield warning('secret-expiring', subject, `Its last secret expires on ${date()}.`, fix)
  }
  if (secrets.some(({ secret, hash, expiration }) => (secret ?? hash) && !expiration)) {
    yield note(
      'secret-never-expires',
      subject,
      'One of its secrets never expires, so a copy that leaks is good until someone notices.',
      'Give it an "expiration" and rotate it before then, or use a key ("jwk").',
    )
  }
}
