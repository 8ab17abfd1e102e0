import { randomUUID } from 'node:crypto'
import { availableParallelism } from 'node:os'
import { hash, verify } from '@node-rs/argon2'
import { cleanPassword, passwordForms } from '../../core/typed-text.js'
import { Unavailable } from '../../core/unavailable.js'
import { readImportedHash } from './imported-hash.js'

/** OWASP's minimum for Argon2id, which is the library's default variant: 19 MiB, two passes, one lane. */
const cost = { memoryCost: 19_456, timeCost: 2, parallelism: 1 }

/** Takes as long as a real check and returns false. It is used when a hash is missing or damaged. */
const dummyVerify = () => hash(randomUUID(), cost).then(() => false)

/** An imported hash is replaced with Argon2 when its user next signs in. */
export const isImportedHash = (passwordHash: string): boolean => !passwordHash.startsWith('$argon2')

async function matches(password: string, passwordHash: string | undefined): Promise<boolean> {
  if (!passwordHash) return dummyVerify()
  if (!isImportedHash(passwordHash)) return verify(passwordHash, password).catch(dummyVerify)

  // The oldest format takes under a millisecond, and such a quick response would reveal the account.
  await dummyVerify()
  const imported = readImportedHash(passwordHash)
  return typeof imported !== 'string' && imported.matches(password)
}

/** How long a refusal takes depends on what was typed, and not on what is stored. */
async function matchesAnyForm(typed: string, passwordHash: string | undefined): Promise<boolean> {
  for (const form of passwordForms(typed)) if (await matches(form, passwordHash)) return true
  return false
}

export interface Passwords {
  hash(password: string): Promise<string>
  /** Takes just as long without a hash, so that timing does not reveal whether an account exists. */
  verify(password: string, passwordHash: string | undefined): Promise<boolean>
  waiting(): number
}

export function createPasswords(maxWaiting: number): Passwords {
  // Token signing shares the thread pool, so hashing leaves two of its threads alone.
  const poolSize = Number(process.env.UV_THREADPOOL_SIZE) || 4
  let freeThreads = Math.max(1, Math.min(availableParallelism(), poolSize - 2))
  const waiting: (() => void)[] = []

  async function queued<Result>(work: () => Promise<Result>): Promise<Result> {
    if (freeThreads > 0) freeThreads--
    else if (waiting.length < maxWaiting) await new Promise<void>((resolve) => waiting.push(resolve))
    else throw new Unavailable(`${maxWaiting} password hashes are waiting (limits.waitingPasswordHashes)`)
    try {
      return await work()
    } finally {
      const next = waiting.shift()
      if (next) next()
      else freeThreads++
    }
  }

  return {
    hash: (password) => queued(() => hash(cleanPassword(password), cost)),
    verify: (password, passwordHash) => queued(() => matchesAnyForm(password, passwordHash)),
    waiting: () => waiting.length,
  }
}
