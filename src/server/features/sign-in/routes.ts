import type { Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { emailCodeRoutes } from './email-code/routes.js'
import { loginRoute } from './login.js'
import { chooserRoute } from './organization/chooser.js'
import { passkeySignInRoutes } from './passkey.js'
import { providerSignInRoutes } from './provider.js'
import { samlRoutes } from './saml.js'
import { secondFactorRoute } from './second-factor.js'
import { singleSignOnRoute } from './single-sign-on.js'
import { termsRoute } from './terms.js'

export const signInRoutes = (services: Services): Route[] => [
  loginRoute(services),
  secondFactorRoute(services),
  termsRoute(services),
  singleSignOnRoute(services),
  chooserRoute(services),
  ...emailCodeRoutes(services),
  ...passkeySignInRoutes(services),
  ...providerSignInRoutes(services),
  ...samlRoutes(services),
]
