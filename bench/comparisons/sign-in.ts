import { Agent, type IncomingMessage, type RequestOptions, request } from 'node:http'
import { availableParallelism } from 'node:os'
import { text } from 'node:stream/consumers'
import { hash, verify } from '@node-rs/argon2'
import { installPostern } from '../contenders/postern.js'
import { BenchError } from '../harness/bench-error.js'
import type { Comparison } from '../harness/comparison.js'
import { interleave, type Measure } from '../harness/rounds.js'

const password = 'a long enough password'
const usernames = Array.from({ length: 8 }, (_, place) => `user${place}`)

/** The server's own, from src/server/accounts/passwords.ts. */
const cost = { memoryCost: 19_456, timeCost: 2, parallelism: 1 }

/** Repeats each job in a loop of its own. Those under way at the end are waited for, and their time counts. */
const rateOf =
  (jobs: readonly (() => Promise<unknown>)[]): Measure =>
  async (seconds) => {
    const start = performance.now()
    let done = 0
    await Promise.all(
      jobs.map(async (job) => {
        for (; performance.now() - start < seconds * 1000; done++) await job()
      }),
    )
    return done / ((performance.now() - start) / 1000)
  }

const send = (url: string, options: RequestOptions, body?: string) =>
  new Promise<IncomingMessage>((resolve, reject) =>
    request(url, options, resolve).on('error', reject).end(body),
  )

/** As a new browser does it: fetches the form, posts it, and is given a session. */
async function signInOnce(url: string, agent: Agent, username: string) {
  const form = await send(url, { agent })
  const csrf = /name="csrf" value="([^"]+)"/.exec(await text(form))?.[1] ?? ''
  const headers = {
    cookie: form.headers['set-cookie']?.map((line) => line.split(';')[0]).join('; ') ?? '',
    'content-type': 'application/x-www-form-urlencoded',
  }
  const fields = new URLSearchParams({ csrf, username, password })
  const answer = await send(url, { agent, method: 'POST', headers }, fields.toString())
  await text(answer)
  if (!answer.headers['set-cookie']?.some((line) => line.startsWith('postern.session='))) {
    throw new BenchError(`${url} answered ${answer.statusCode}, and gave no session`)
  }
}

/** Sign-ins a second, beside the ceiling that the password hash sets on all of this machine's cores. */
export const signIn: Comparison = async (workspace, effort) => {
  const users = usernames.map((username) => ({ username, password }))
  const { issuer, start } = await installPostern(workspace, 'ES256', { users })
  await start()
  const agent = new Agent({ keepAlive: true, timeout: 30_000 })
  const hashed = await hash(password, cost)

  const [ours, ceiling] = await interleave(
    [
      rateOf(usernames.map((username) => () => signInOnce(`${issuer}/account/login`, agent, username))),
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
