/** Facts about the sources that the files do not reveal. Each is a flag of `postern import`. */
export interface SourceOptions {
  /** `--source-version`: the major version of IdentityServer4, which decides the defaults. */
  readonly sourceVersion?: 2 | 3 | 4 | undefined
  /** `--encoding`: the encoding of files that are neither UTF-8 nor UTF-16, such as `windows-1252`. */
  readonly encoding?: string | undefined
  /** `--date-order`: for dates such as 01/02/2024. */
  readonly dateOrder?: 'dmy' | 'mdy' | undefined
  /** `--app-origin`: what the relative URIs of the ApiAuthorization form are relative to. */
  readonly appOrigin?: string | undefined
  /** `--app-name`: the ApiAuthorization host's name, which its own API is named after. */
  readonly appName?: string | undefined
  /** `--environment`: the old server's `ASPNETCORE_ENVIRONMENT`, which decides overlays and conditions in C#. */
  readonly environment?: string | undefined
  /** `--lowercase-ids`: the app's key type is `Guid`, so its tokens had lower-case ids although the tables don't. */
  readonly lowercaseIds?: boolean | undefined
  /** `--tenant`: the name or id of the ABP tenant, or the SQL Membership application, whose users are imported. */
  readonly tenant?: string | undefined
  /** `--set`: the values that C# code reads from its configuration. */
  readonly set?: ReadonlyMap<string, string> | undefined
  /** From `POSTERN_KEY_PASSWORD`: opens a PFX or an encrypted PEM file. */
  readonly keyPassword?: string | undefined
}

export interface ReadOptions extends SourceOptions {
  /** The config's issuer, which takes over the old server's URL. */
  readonly issuer: string
  /** Is called with the number of rows that have been read so far, from all tables together. */
  readonly onRead?: ((rows: number) => void) | undefined
}

export const codePageHint = 'name its code page, as in --encoding windows-1252'
