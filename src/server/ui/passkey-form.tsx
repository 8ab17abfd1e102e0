import type { ComponentChildren } from 'preact'
import type { Texts } from '../platform/i18n/index.js'
import { Form } from './fields.js'
import type { FormTarget } from './view.js'

export interface PasskeyFormData extends FormTarget {
  /** The options for `navigator.credentials`, with bytes as base64url. The result is posted as JSON in `credential`. */
  readonly options: object
}

/**
 * Shows the form if the browser has WebAuthn, and adds the authenticator's response to it on submit. It ignores a second
 * click. A page that is too old for the server to accept a new passkey is sent empty, so that the device makes none.
 */
export const passkeyScript = `
const box = document.querySelector('[data-passkey]')
const form = box.querySelector('form')
const failure = box.querySelector('[data-failure]')
const bytesOf = (text) => Uint8Array.from(atob(text.replaceAll('-', '+').replaceAll('_', '/')), (c) => c.charCodeAt(0))
const textOf = (bytes) => bytes ? btoa(String.fromCharCode(...new Uint8Array(bytes))).replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '') : undefined

function ask() {
  const publicKey = JSON.parse(box.dataset.passkey)
  publicKey.challenge = bytesOf(publicKey.challenge)
  for (const known of publicKey.allowCredentials ?? publicKey.excludeCredentials) known.id = bytesOf(known.id)
  if (!publicKey.user) return navigator.credentials.get({ publicKey })
  publicKey.user.id = bytesOf(publicKey.user.id)
  return navigator.credentials.create({ publicKey })
}

const shownAt = Date.now()
let isAsking = false
form.addEventListener('submit', async (event) => {
  event.preventDefault()
  if (isAsking) return
  isAsking = true
  failure.hidden = true
  if (JSON.parse(box.dataset.passkey).user && Date.now() - shownAt > 600000) return form.submit()
  const rememberMe = document.querySelector('[type=checkbox][name=rememberMe]')
  if (rememberMe && form.elements.rememberMe) form.elements.rememberMe.value = rememberMe.checked ? 'yes' : ''
  try {
    const { id, response } = await ask()
    const parts = ['clientDataJSON', 'attestationObject', 'authenticatorData', 'signature', 'userHandle']
    const encoded = Object.fromEntries(parts.map((part) => [part, textOf(response[part])]))
    form.elements.credential.value = JSON.stringify({ id, response: { ...encoded, transports: response.getTransports?.() } })
    form.submit()
  } catch {
    failure.hidden = false
    isAsking = false
  }
})
addEventListener('pageshow', () => (isAsking = false))

if (window.PublicKeyCredential) {
  box.hidden = false
  document.querySelector('[data-no-passkeys]')?.remove()
}
`

interface PasskeyFormProps extends PasskeyFormData {
  /** The message to show if the browser returns no credential. */
  readonly failure: string
  readonly children: ComponentChildren
}

export const PasskeyForm = ({ action, hidden, options, failure, children }: PasskeyFormProps) => (
  <div data-passkey={JSON.stringify(options)} hidden>
    <Form action={action} hidden={{ ...hidden, credential: '' }}>
      {children}
      <p class="error" role="alert" data-failure hidden>
        {failure}
      </p>
    </Form>
  </div>
)

/** The script removes this notice if the browser supports passkeys. */
export const NoPasskeys = ({ texts }: { readonly texts: Texts }) => (
  <p class="lead" data-no-passkeys>
    {texts.factors.noPasskeys}
  </p>
)
