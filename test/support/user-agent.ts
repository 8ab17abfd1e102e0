import { randomUUID } from 'node:crypto'

/** A pooled connection would be dead after a restart of the server. */
export const ownConnection = { connection: 'close' }

const entities = { amp: '&', quot: '"', lt: '<', gt: '>' }
const decode = (text) => text.replace(/&(amp|quot|lt|gt);/g, (_, name) => entities[name])

const attributesOf = (tag) =>
  Object.fromEntries(
    [...tag.matchAll(/ ([\w-]+)(?:="([^"]*)")?/g)].map(([, name, value = '']) => [name, decode(value)]),
  )

/** Each form's action, and the fields that a browser would send if nothing were touched. */
function formsIn(html) {
  return [...html.matchAll(/(<form[^>]*>)(.*?)<\/form>/gs)].map(([, tag, inside]) => ({
    action: attributesOf(tag).action,
    fields: [...inside.matchAll(/<input(?:"[^"]*"|[^>"])*>/g)]
      .map(([input]) => attributesOf(input))
      .filter((input) => !('disabled' in input) && (input.type !== 'checkbox' || 'checked' in input))
      .map(({ name, value = '' }) => [name, value]),
  }))
}

/** Arrays repeat a name, and undefined leaves it out. */
export const formOf = (fields) =>
  new URLSearchParams(
    Object.entries(fields).flatMap(([name, value]) => [value ?? []].flat().map((item) => [name, item])),
  )

/**
 * A browser without scripts: it keeps cookies, fills in forms, and follows redirects for as long as they stay
 * on the server. Where one leaves, the page's `location` says where to.
 */
export function userAgent(server) {
  const cookies = new Map()
  const { origin } = new URL(server.url)

  async function open(address, init = {}) {
    const url = new URL(address, origin)
    const cookie = [...cookies].map((pair) => pair.join('=')).join('; ')
    const response = await fetch(url, {
      ...init,
      redirect: 'manual',
      headers: { ...ownConnection, cookie, ...init.headers },
    })
    for (const line of response.headers.getSetCookie()) {
      const [, name, value] = /^([^=]+)=([^;]*)/.exec(line)
      if (value) cookies.set(name, value)
      else cookies.delete(name)
    }
    const text = await response.text()
    const location = response.headers.get('location') ?? undefined
    if (location?.startsWith(`${origin}/`)) return open(location)

    const forms = formsIn(text)
    const submit = (changes = {}, form = forms[0]) => {
      const kept = form.fields.filter(([name]) => !(name in changes))
      return open(form.action, { method: 'POST', body: new URLSearchParams([...kept, ...formOf(changes)]) })
    }
    /** Sends the form as if it had been shown once more, so that the server does not take it for a repeat. */
    const submitAnew = (changes = {}, form = forms[0]) =>
      submit({ csrf: Object.fromEntries(form.fields).csrf + randomUUID(), ...changes }, form)
    return {
      url,
      status: response.status,
      headers: response.headers,
      text,
      location,
      forms,
      submit,
      submitAnew,
    }
  }

  return { cookies, open }
}
