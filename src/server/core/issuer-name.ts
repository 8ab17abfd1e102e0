interface IssuerSettings {
  readonly issuer: string
  readonly tokens: { readonly issuerName?: string | undefined }
}

/** The value of `iss`, and of `issuer` in discovery. Links are built from `settings.issuer`, which is always a URL. */
export const issuerNameOf = ({ issuer, tokens }: IssuerSettings): string => tokens.issuerName ?? issuer

/** The URL names this server too, so that tokens from before `issuerName` was set stay good here. */
export const issuerNamesOf = ({ issuer, tokens: { issuerName = issuer } }: IssuerSettings): string[] =>
  issuerName === issuer ? [issuer] : [issuerName, issuer]
