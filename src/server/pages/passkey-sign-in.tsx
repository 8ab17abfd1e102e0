import type { Texts } from '../texts/index.js'
import type { FormTarget } from './view.js'

export type PasskeySignInData = FormTarget

export const passkeySignInScript = ''

export const PasskeySignIn = (_props: PasskeySignInData & { readonly texts: Texts }) => null
