import { randomUUID } from 'node:crypto'
import { availableParallelism } from 'node:os'
import { hash, verify } from '@node-rs/argon2'
import { Unavailable } from '../../core/unavailable.js'
import { matchesAspNetHash, readAspNetHash } from './aspnet-hash.js'

/** OWASP's minimum for Argon2id, which is the library's default variant: 19 MiB, two passes, one lane. */
const cost = { memoryCost: 19_456, timeCost: 2, parallelism: 1 }

/** For an account that has no hash, or a damaged one. */
const matchNothing = () => hash(randomUUID(), cost).then(() => false)

/** Whether the hash came with an import, and is to be replaced once its password is known. */
export const isImportedHash = (passwordHash: string): boolean => !passwordHash.startsWith('$argon2')

async function matches(password: string, passwordHash: string | undefined): Promise<boolean> {
  if (!passwordHash) return matchNothing()
  if (!isImportedHash(passwordHash)) return verify(passwordHash, password).catch(matchNothing)

  // The oldest kind takes under a millisecond, and an answer that quick would show that the account exists.
  await matchNothing()
  const imported = readAspNetHash(passwordHash)
  return typeof imported !== 'string' && matchesAspNetHash(password, imported)
}

export interface Passwords {
  hash(password: string): Promise<string>
  /** Takes as long where there is no hash, so that the time does not tell whether an account exists. */
  verify(password: string, passwordHash: string | undefined): Promise<boolean>
  /** How many hashes wait for a thread. */
  waiting(): number
}

export function createPasswords(mostWaiting: number): Passwords {
  // Token signing shares the thread pool, so hashing leaves two of its threads alone.
  const poolSize = Number(process.env.UV_THREADPOOL_SIZE) || 4
  let freeThreads = Math.max(1, Math.min(availableParallelism(), poolSize - 2))
  const waiting: (() => void)[] = []

  async function inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    if (freeThreads > 0) freeThreads--
    else if (waiting.length < mostWaiting) await new Promise<void>((resolve) => waiting.push(resolve))
    else throw new Unavailable(`${mostWaiting} password hashes are waiting (limits.waitingPasswordHashes)`)
    try {
      return await work()
    } finally {
      const next = waiting.shift()
      if (next) next()
      else freeThreads++
    }
  }

  return {
    hash: (password) => inTurn(() => hash(password, cost)),
    verify: (password, passwordHash) => inTurn(() => matches(password, passwordHash)),
    waiting: () => waiting.length,
  }
}
