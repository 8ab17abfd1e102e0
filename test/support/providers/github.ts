import { answer, clientId, clientSecret, startStandIn } from './stand-in.js'

export async function startGitHub() {
  const mia = {
    user: { id: 5830001, login: 'mia', name: null, email: null, avatar_url: 'https://avatars.example/1' },
    emails: [
      { email: 'old@example.com', primary: false, verified: true },
      { email: 'mia@example.com', primary: true, verified: true },
    ],
  }
  const refusal = (status, message) => answer({ message, status: String(status) }, status)
  const api = (respond) => (call) => {
    if (!call.headers['user-agent']) return refusal(403, 'A User-Agent is needed')
    const grant = github.bearerOf(call)
    return grant ? respond(grant.person, call) : refusal(401, 'Bad credentials')
  }

  function tokenFields(call) {
    if (!github.isOurApp(call)) return { error: 'incorrect_client_credentials' }
    const grant = github.redeem(call, { rotates: true })
    if (!grant) return { error: call.form.code ? 'bad_verification_code' : 'bad_refresh_token' }
    return {
      access_token: github.accessToken(grant),
      token_type: 'bearer',
      scope: grant.scope.replaceAll(' ', ','),
      ...(github.tokensExpire && { expires_in: 28_800, refresh_token: github.refreshToken(grant) }),
    }
  }

  const github = await startStandIn(mia, {
    '/login/oauth/authorize': (call) =>
      github.authorize(call, { extra: { iss: `${github.url}/login/oauth` } }),
    // A refusal has status 200 too.
    '/login/oauth/access_token': (call) =>
      call.headers.accept === 'application/json'
        ? answer(tokenFields(call))
        : new Response(new URLSearchParams(tokenFields(call))),
    '/user': api(({ user }) => answer(user)),
    '/user/emails': api(({ emails }, { query }) => {
      if (!emails) return refusal(404, 'Not Found')
      const [size, page] = [Math.min(query.per_page ?? 30, 100), Number(query.page ?? 1)]
      const link = `<${github.url}/user/emails?page=${page + 1}>; rel="next"`
      return answer(
        emails.slice((page - 1) * size, page * size),
        200,
        emails.length > page * size ? { link } : {},
      )
    }),
    [`/applications/${clientId}/token`]({ headers, body }) {
      if (headers.authorization !== `Basic ${btoa(`${clientId}:${clientSecret}`)}`) return refusal(401, 'No')
      const grant = github.grantOf(JSON.parse(body).access_token)
      return grant?.app === clientId ? answer({ user: grant.person.user }) : refusal(404, 'Not Found')
    },
  })
  const endpoints = {
    authorization: `${github.url}/login/oauth/authorize`,
    token: `${github.url}/login/oauth/access_token`,
    api: github.url,
  }
  return Object.assign(github, { config: { type: 'github', clientId, clientSecret, endpoints } })
}
