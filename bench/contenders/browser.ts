import { type Agent, type IncomingMessage, type RequestOptions, request } from 'node:http'
import { text } from 'node:stream/consumers'
import { BenchError } from '../harness/bench-error.js'
import { job } from './job.js'

const send = (url: string, options: RequestOptions, body?: string) =>
  new Promise<IncomingMessage>((resolve, reject) =>
    request(url, options, resolve).on('error', reject).end(body),
  )

/** As a new browser does it: fetches the form, posts it, and is given a session. Returns its cookie. */
export async function signInOnce(issuer: string, agent: Agent, username: string) {
  const url = `${issuer}/account/login`
  const form = await send(url, { agent })
  const csrf = /name="csrf" value="([^"]+)"/.exec(await text(form))?.[1] ?? ''
  const headers = {
    cookie: form.headers['set-cookie']?.map((line) => line.split(';')[0]).join('; ') ?? '',
    'content-type': 'application/x-www-form-urlencoded',
  }
  const fields = new URLSearchParams({ csrf, username, password: job.password })
  const answer = await send(url, { agent, method: 'POST', headers }, fields.toString())
  await text(answer)
  const session = answer.headers['set-cookie']?.find((line) => line.startsWith('postern.session='))
  if (!session) throw new BenchError(`${url} answered ${answer.statusCode}, and gave no session`)
  return session.split(';')[0]
}

/** Sends an authorize request from a browser that is signed in, and returns the code. */
export async function authorizeOnce(
  issuer: string,
  agent: Agent,
  cookie: string | undefined,
  query: Record<string, string>,
) {
  const url = `${issuer}/connect/authorize?${new URLSearchParams({ client_id: job.clientId, response_type: 'code', ...query })}`
  const answer = await send(url, { agent, headers: { cookie } })
  await text(answer)
  const code = URL.parse(answer.headers.location ?? '')?.searchParams.get('code')
  if (!code) throw new BenchError(`${url} answered ${answer.statusCode}, and gave no code`)
  return code
}
