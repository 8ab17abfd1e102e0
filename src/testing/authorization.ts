import type { Reply } from '../guard/core/reply.js'
import type { Grants } from './grants.js'
import { OAuthError, page, redirect } from './replies.js'
import type { TestUser } from './users.js'

export const RESPONSE_TYPES = ['code', 'code id_token']

/** The answer to an authorization request, on its way back to the app. */
export interface Callback {
  readonly url: string
  /** The fields to post, if the app asked for `form_post`. */
  readonly form?: URLSearchParams
}

export interface Authorizer {
  readonly url: string
  readonly grants: Grants
}

/** Signs `user` in without a question. With no user, the answer is `login_required`. */
export async function authorize(
  { url, grants }: Authorizer,
  asked: URLSearchParams,
  user: TestUser | undefined,
): Promise<Callback> {
  const [redirectUri, type, state] = [
    asked.get('redirect_uri') ?? '',
    asked.get('response_type'),
    asked.get('state'),
  ]
  if (!asked.get('client_id') || !URL.canParse(redirectUri)) {
    throw new OAuthError('invalid_request', 'client_id or redirect_uri is missing')
  }
  if (!RESPONSE_TYPES.includes(type ?? '')) {
    throw new OAuthError('unsupported_response_type', `response_type must be ${RESPONSE_TYPES.join(', or ')}`)
  }
  const answer = user ? await grants.authorize(user, asked) : { error: 'login_required' }
  const fields = new URLSearchParams({ ...answer, ...(state !== null && { state }), iss: url })

  const mode = asked.get('response_mode') ?? (type === 'code' ? 'query' : 'fragment')
  if (mode === 'form_post') return { url: redirectUri, form: fields }
  const target = new URL(redirectUri)
  if (mode === 'fragment') target.hash = String(fields)
  else for (const [name, value] of fields) target.searchParams.append(name, value)
  return { url: target.href }
}

const escaped = (value: string) => value.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`)

/** Sends a browser to the callback. */
export function replyWith({ url, form }: Callback): Reply {
  if (!form) return redirect(url)
  const inputs = [...form].map(
    ([name, value]) => `<input type="hidden" name="${name}" value="${escaped(value)}">`,
  )
  return page(
    `<form method="post" action="${escaped(url)}">${inputs.join('')}</form><script>document.forms[0].submit()</script>`,
  )
}
