import { Agent } from 'node:http'
import { availableParallelism } from 'node:os'
import { hash, verify } from '@node-rs/argon2'
import { signInOnce } from '../contenders/browser.js'
import { hashCost, job } from '../contenders/job.js'
import { installPostern, usersNumbering } from '../contenders/postern.js'
import type { Comparison } from '../harness/comparison.js'
import { rateOf } from '../harness/loops.js'
import { interleave } from '../harness/rounds.js'

const { password } = job
const users = usersNumbering(8)

/** Sign-ins a second, beside the ceiling that the password hash sets on all of this machine's cores. */
export const signIn: Comparison = async (workspace, effort) => {
  const { issuer, start } = await installPostern(workspace, 'ES256', { users })
  await start()
  const agent = new Agent({ keepAlive: true, timeout: 30_000 })
  const hashed = await hash(password, hashCost)

  const [ours, ceiling] = await interleave(
    [
      rateOf(
        users.map(
          ({ username }) =>
            () =>
              signInOnce(issuer, agent, username),
        ),
      ),
      rateOf(Array.from({ length: availableParallelism() }, () => () => verify(hashed, password))),
    ],
    effort,
  ).finally(() => agent.destroy())
  return [
    {
      work: 'password sign-ins',
      unit: 'a second',
      postern: ours,
      peer: { name: 'Argon2id alone', value: ceiling },
      target: { timesPeer: 0.8 },
    },
  ]
}
