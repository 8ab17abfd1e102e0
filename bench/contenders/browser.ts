import { type Agent, type IncomingMessage, type RequestOptions, request } from 'node:http'
import { text } from 'node:stream/consumers'
import { BenchError } from '../harness/bench-error.js'
import { job } from './job.js'

const send = (url: string, options: RequestOptions, body?: string) =>
  new Promise<IncomingMessage>((resolve, reject) =>
    request(url, options, resolve).on('error', reject).end(body),
  )

/** As a new browser does it: fetches the form, posts it, and is given a session. */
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
  if (!answer.headers['set-cookie']?.some((line) => line.startsWith('postern.session='))) {
    throw new BenchError(`${url} answered ${answer.statusCode}, and gave no session`)
  }
}
