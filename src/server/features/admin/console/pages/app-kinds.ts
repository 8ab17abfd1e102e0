import { type FieldSpec, field } from './fields.js'
import {
  browserSnippets,
  type Connection,
  deviceSnippets,
  nativeSnippets,
  type Snippet,
  serviceSnippets,
  webSnippets,
} from './snippets.js'

/** A starting point for a client, with the safest settings that such an app can work with. */
export interface AppKind {
  readonly title: string
  readonly description: string
  readonly hasUsers: boolean
  /** The input for the one URL from which the client's other URLs are derived. */
  readonly url?: FieldSpec
  settings(url: string): object
  snippets(connection: Connection): Snippet[]
}

const urlField = (label: string, hint: string) => field.text('address', label, hint, { required: true })
const originOf = (url: string) => (URL.canParse(url) ? [new URL(url).origin] : [])
const byCode = { allowedGrantTypes: ['authorization_code'] }

export const appKinds: Readonly<Record<string, AppKind>> = {
  web: {
    title: 'Web app',
    description:
      'Has a server that keeps a secret: Express, ASP.NET Core, or the backend of a single-page app.',
    hasUsers: true,
    url: urlField(
      "The app's address",
      'Such as https://shop.example.com. Sign-ins return to /signin-oidc below it.',
    ),
    settings(url) {
      const base = url.replace(/\/(?:signin-oidc)?$/, '')
      return {
        ...byCode,
        redirectUris: [`${base}/signin-oidc`],
        postLogoutRedirectUris: [`${base}/signout-callback-oidc`],
      }
    },
    snippets: webSnippets,
  },
  browser: {
    title: 'Single-page app',
    description: 'Runs in the browser alone, and so has no secret.',
    hasUsers: true,
    url: urlField('Redirect URI', 'Such as https://app.example.com/callback.'),
    settings: (url) => ({
      ...byCode,
      requireClientSecret: false,
      redirectUris: [url],
      postLogoutRedirectUris: originOf(url).map((origin) => `${origin}/`),
      allowedCorsOrigins: originOf(url),
    }),
    snippets: browserSnippets,
  },
  native: {
    title: 'Desktop or mobile app',
    description: "Signs its user in through the system's browser.",
    hasUsers: true,
    url: urlField(
      'Redirect URI',
      'http://127.0.0.1/callback, which takes any port, or com.example.app:/callback.',
    ),
    settings: (url) => ({ ...byCode, requireClientSecret: false, redirectUris: [url] }),
    snippets: nativeSnippets,
  },
  service: {
    title: 'Service',
    description: 'Calls APIs as itself, with no user: a worker, a job or another API.',
    hasUsers: false,
    settings: () => ({ allowedGrantTypes: ['client_credentials'] }),
    snippets: serviceSnippets,
  },
  device: {
    title: 'Device or terminal',
    description: 'Shows a code that its user enters on another screen.',
    hasUsers: true,
    settings: () => ({ allowedGrantTypes: ['device_code'], requireClientSecret: false }),
    snippets: deviceSnippets,
  },
}
