import { followFiles, type ReadText, type TextOrFile, textOrFile } from '../../wire/followed-files.js'
import { oneOrMany } from '../../wire/options.js'
import { type SecretEncoding, secretsIn } from '../../wire/service-credentials.js'
import { type Allowance, type Caller, holdersOf } from './callers.js'

export interface SecretHolder extends Allowance {
  /** Each secret has at least 32 bytes. List two during a rotation. A file holds one secret per line. */
  readonly secrets: TextOrFile | readonly TextOrFile[]
}

export const secrets = oneOrMany(textOrFile('a secret'))

export interface HeldSecrets {
  readonly caller: Caller<Allowance>
  readonly secrets: readonly Buffer[]
}

/** Passes the callers' secrets to `use`, and again when their files change. It rejects short or shared secrets. */
export function followSecrets<T>(
  owner: string,
  callers: readonly Caller<SecretHolder & { readonly encoding?: SecretEncoding | undefined }>[],
  clock: () => number,
  use: (held: readonly HeldSecrets[]) => T,
): () => T {
  function build(read: ReadText): T {
    const held = callers.map(({ secrets, encoding, ...caller }) => ({
      ...caller,
      caller,
      secrets: [secrets]
        .flat()
        .flatMap((each) => secretsIn(`${caller.place}: a secret`, read(each), encoding)),
    }))
    holdersOf('secret', held, ({ secrets }) => secrets.map((secret) => secret.toString('hex')))
    return use(held)
  }
  return followFiles(owner, clock, build, { deletingWithdraws: true })
}
