import { createPublicKey } from 'node:crypto'
import { InvalidArgumentError } from 'commander'
import { messageOf } from '../../wire/error-message.js'
import { readTextFile } from '../../wire/files/read.js'

/** Turns a file into an entry of `clientSecrets`. The config's schema checks the key itself. */
function secretIn(text: string): object {
  if (text.trimStart().startsWith('{')) return { jwk: text }
  if (text.includes('PRIVATE KEY-----'))
    throw new Error('it holds a private key, which only the client should have. Give the public half')
  if (text.includes('BEGIN CERTIFICATE')) return { certificate: text }
  if (!text.includes('PUBLIC KEY-----')) throw new Error('it holds no JWK, public key or certificate')
  return { jwk: createPublicKey(text).export({ format: 'jwk' }) }
}

export function collectPublicKey(file: string, earlier: readonly object[] = []): object[] {
  try {
    return [...earlier, secretIn(readTextFile(file))]
  } catch (error) {
    throw new InvalidArgumentError(`The file cannot be used: ${messageOf(error)}.`)
  }
}
