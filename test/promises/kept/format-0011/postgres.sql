CREATE TABLE public.allowances (
    hash text NOT NULL,
    used integer NOT NULL,
    expires_at bigint NOT NULL
);
CREATE TABLE public.api_keys (
    id text NOT NULL,
    hash text NOT NULL,
    name text NOT NULL,
    scopes text NOT NULL,
    user_id text,
    client_id text,
    client_version integer,
    version integer NOT NULL,
    replaced_by text,
    created_at bigint NOT NULL,
    expires_at bigint NOT NULL,
    revoked_at bigint,
    last_used_at bigint
);
CREATE TABLE public.audit_events (
    id text NOT NULL,
    "time" bigint NOT NULL,
    type text NOT NULL,
    user_id text,
    client_id text,
    target text,
    via text NOT NULL,
    actor_user_id text,
    actor_client_id text,
    os_user text,
    address text,
    request_id text,
    details text NOT NULL
);
CREATE TABLE public.authenticators (
    user_id text NOT NULL,
    sealed_key text NOT NULL,
    last_step bigint NOT NULL,
    created_at bigint NOT NULL
);
CREATE TABLE public.change_counter (
    id integer NOT NULL,
    last bigint NOT NULL,
    longest_token_lifetime bigint NOT NULL,
    older_tokens_expire_at bigint NOT NULL,
    CONSTRAINT change_counter_id_check CHECK ((id = 1))
);
CREATE TABLE public.changes (
    "position" bigint NOT NULL,
    change text NOT NULL,
    expires_at bigint NOT NULL
);
CREATE TABLE public.client_states (
    client_id text NOT NULL,
    version integer NOT NULL,
    in_config integer NOT NULL
);
CREATE TABLE public.codes (
    hash text NOT NULL,
    grant_id text NOT NULL,
    request text NOT NULL,
    spent_at bigint,
    expires_at bigint NOT NULL
);
CREATE TABLE public.consents (
    user_id text NOT NULL,
    client_id text NOT NULL,
    scopes text NOT NULL,
    created_at bigint NOT NULL,
    expires_at bigint
);
CREATE TABLE public.definitions (
    kind text NOT NULL,
    name text NOT NULL,
    document text NOT NULL
);
CREATE TABLE public.device_codes (
    hash text NOT NULL,
    user_code_hash text NOT NULL,
    client_id text NOT NULL,
    request text NOT NULL,
    state text NOT NULL,
    grant_id text,
    polled_at bigint NOT NULL,
    expires_at bigint NOT NULL
);
CREATE TABLE public.grants (
    id text NOT NULL,
    client_id text NOT NULL,
    user_id text,
    terms text NOT NULL,
    revoked integer NOT NULL,
    created_at bigint NOT NULL,
    expires_at bigint NOT NULL
);
CREATE TABLE public.hourly_counts (
    hour bigint NOT NULL,
    sign_ins bigint NOT NULL,
    tokens bigint NOT NULL,
    failures bigint NOT NULL
);
CREATE TABLE public.imported (
    kind text NOT NULL,
    name text NOT NULL,
    run bigint NOT NULL,
    state text,
    rehashed text
);
CREATE TABLE public.installation (
    id integer NOT NULL,
    master_key_fingerprint text NOT NULL,
    sealed_hash_keys text,
    CONSTRAINT installation_id_check CHECK ((id = 1))
);
CREATE TABLE public.job_turns (
    name text NOT NULL,
    turn bigint NOT NULL
);
CREATE TABLE public.links (
    hash text NOT NULL,
    purpose text NOT NULL,
    user_id text,
    terms text NOT NULL,
    expires_at bigint NOT NULL,
    email_hash text
);
CREATE TABLE public.lockouts (
    hash text NOT NULL,
    failures integer NOT NULL,
    locked_until bigint NOT NULL,
    expires_at bigint NOT NULL
);
CREATE TABLE public.logins (
    provider text NOT NULL,
    provider_key text NOT NULL,
    user_id text NOT NULL,
    display_name text,
    sealed_tokens text,
    refreshing_until bigint NOT NULL,
    created_at bigint NOT NULL
);
CREATE TABLE public.logout_notices (
    id text NOT NULL,
    client_id text NOT NULL,
    user_id text NOT NULL,
    session_id text NOT NULL,
    attempts integer NOT NULL,
    created_at bigint NOT NULL,
    due_at bigint NOT NULL
);
CREATE TABLE public.mail_queue (
    id text NOT NULL,
    sealed text NOT NULL,
    attempts integer NOT NULL,
    due_at bigint NOT NULL,
    expires_at bigint NOT NULL
);
CREATE TABLE public.migrations (
    version integer NOT NULL,
    applied_at bigint NOT NULL
);
CREATE TABLE public.passkeys (
    id text NOT NULL,
    user_id text NOT NULL,
    name text NOT NULL,
    public_key text NOT NULL,
    counter bigint NOT NULL,
    transports text NOT NULL,
    verifies_user integer NOT NULL,
    created_at bigint NOT NULL,
    used_at bigint
);
CREATE TABLE public.pushed_requests (
    hash text NOT NULL,
    client_id text NOT NULL,
    request text NOT NULL,
    expires_at bigint NOT NULL
);
CREATE TABLE public.recovery_codes (
    user_id text NOT NULL,
    hash text NOT NULL
);
CREATE TABLE public.reference_tokens (
    hash text NOT NULL,
    claims text NOT NULL,
    expires_at bigint NOT NULL
);
CREATE TABLE public.refresh_tokens (
    hash text NOT NULL,
    grant_id text NOT NULL,
    spent_at bigint,
    expires_at bigint NOT NULL
);
CREATE TABLE public.seeded_users (
    normalized_username text NOT NULL
);
CREATE TABLE public.sessions (
    id text NOT NULL,
    secret_hash text NOT NULL,
    user_id text NOT NULL,
    authentication text NOT NULL,
    client_ids text NOT NULL,
    device text NOT NULL,
    created_at bigint NOT NULL,
    expires_at bigint NOT NULL
);
CREATE TABLE public.signing_keys (
    kid text NOT NULL,
    algorithm text NOT NULL,
    sealed_private_key text NOT NULL,
    created_at bigint NOT NULL,
    signs_from bigint NOT NULL,
    published_until bigint
);
CREATE TABLE public.used_ids (
    hash text NOT NULL,
    expires_at bigint NOT NULL
);
CREATE TABLE public.user_roles (
    user_id text NOT NULL,
    role text NOT NULL
);
CREATE TABLE public.users (
    id text NOT NULL,
    username text NOT NULL,
    normalized_username text NOT NULL,
    email text,
    normalized_email text,
    email_confirmed integer NOT NULL,
    password_hash text,
    claims text NOT NULL,
    from_providers text NOT NULL,
    is_hosted integer NOT NULL,
    disabled integer NOT NULL,
    version integer NOT NULL,
    created_at bigint NOT NULL
);
INSERT INTO public.allowances VALUES ('2ScRaSUK7kcVR3RDLKranhOjDu6IlaMG7WM10UImbIA=', 1, 1796130000000);
INSERT INTO public.allowances VALUES ('DRjBRnEu2eLPGK8cO+xLxia0p89WcBfjaHmSrAfOMoo=', 1, 1796130000000);
INSERT INTO public.allowances VALUES ('tZpM1p9cINgIUSa9ggWbysrROnbRLLjcfQ+i9zdecDg=', 1, 1796130000000);
INSERT INTO public.api_keys VALUES ('08422001f68ccafd', 'jSPoq2udfu4wUtuId8VL7RQXY0liDL/YZ/GMQvcexA0=', 'nightly', '["products.read"]', 'u-ada', NULL, NULL, 1, NULL, 1796126400000, 1803902400000, NULL, NULL);
INSERT INTO public.api_keys VALUES ('1edc6df4cd7bea5f', 'vFQuhsTo0+p9TwbesTyLEBwKqYf6KujJLr3FO84vRAg=', 'leaked', '["products.read"]', NULL, NULL, NULL, 2, NULL, 1796126400000, 1803902400000, 1796126400000, NULL);
INSERT INTO public.audit_events VALUES ('001796126400000-000000000047-0341116095380', 1796126400000, 'signing-key.created', NULL, NULL, 'B3BAE3E549A44DE797411009EE721EB9', 'server', NULL, NULL, NULL, NULL, NULL, '{"algorithm":"ES256"}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000048-0341116095380', 1796126400000, 'user.created', 'u-ada', NULL, NULL, 'server', NULL, NULL, NULL, NULL, NULL, '{"rolesGranted":["Editor"]}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000049-0341116095380', 1796126400000, 'user.created', 'u-bo', NULL, NULL, 'server', NULL, NULL, NULL, NULL, NULL, '{}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000050-0341116095380', 1796126400000, 'user.created', 'u-cy', NULL, NULL, 'server', NULL, NULL, NULL, NULL, NULL, '{}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000051-0341116095380', 1796126400000, 'user.created', 'u-di', NULL, NULL, 'server', NULL, NULL, NULL, NULL, NULL, '{}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000052-0341116095380', 1796126400000, 'user.created', 'u-ed', NULL, NULL, 'server', NULL, NULL, NULL, NULL, NULL, '{}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000053-0341116095380', 1796126400000, 'user.created', 'u-flo', NULL, NULL, 'server', NULL, NULL, NULL, NULL, NULL, '{}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000054-0341116095380', 1796126400000, 'sign-in.succeeded', 'u-ada', NULL, '44BFD9352CB042048E7F11684D4CD56D', 'browser', NULL, NULL, NULL, '127.0.0.1', '78f4d0a3-ccc2-4e93-b9ff-ec6d1e45f5e8', '{"idp":"local","amr":["pwd"]}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000055-0341116095380', 1796126400000, 'login.linked', 'u-ada', NULL, 'github', 'browser', 'u-ada', NULL, NULL, '127.0.0.1', '4b39f032-43ca-47ae-9290-20888a4669ae', '{}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000056-0341116095380', 1796126400000, 'consent.granted', 'u-ada', 'asking', NULL, 'browser', 'u-ada', NULL, NULL, '127.0.0.1', 'ca649dba-be00-4cd0-8a0d-500b2aac3e3f', '{"scopes":["openid","email"],"remembered":true}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000057-0341116095380', 1796126400000, 'sign-in.succeeded', 'u-ada', 'app', NULL, 'token', NULL, 'app', NULL, '127.0.0.1', '882fa781-93db-4fc8-8a2b-7e791f0840cf', '{"idp":"local","amr":["pwd"]}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000058-0341116095380', 1796126400000, 'sign-in.succeeded', 'u-ada', 'web', '382C4C3C049C474099C30B36D8AF4741', 'browser', NULL, NULL, NULL, '127.0.0.1', '2fa920bc-845a-4172-b218-43b922b0225a', '{"idp":"local","amr":["pwd"]}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000059-0341116095380', 1796126400000, 'sign-in.succeeded', 'u-bo', NULL, 'CD0FE96B276B4B58AFCAE385291DC6A2', 'browser', NULL, NULL, NULL, '127.0.0.1', '18af5a94-fb74-4894-a22b-0a0bb8466fcb', '{"idp":"local","amr":["pwd"]}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000060-0341116095380', 1796126400000, 'factor.added', 'u-bo', NULL, NULL, 'browser', 'u-bo', NULL, NULL, '127.0.0.1', '8307acf4-47b3-4e06-8792-d27600ca35bb', '{"factor":"authenticator"}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000061-0341116095380', 1796126400000, 'factor.added', 'u-bo', NULL, NULL, 'browser', 'u-bo', NULL, NULL, '127.0.0.1', '8307acf4-47b3-4e06-8792-d27600ca35bb', '{"factor":"recovery codes"}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000062-0341116095380', 1796126400000, 'sign-in.stepped-up', 'u-bo', NULL, 'CD0FE96B276B4B58AFCAE385291DC6A2', 'browser', 'u-bo', NULL, NULL, '127.0.0.1', '8307acf4-47b3-4e06-8792-d27600ca35bb', '{"amr":["pwd","otp","mfa"]}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000063-0341116095380', 1796126400000, 'sign-in.succeeded', 'u-cy', NULL, '7B6556BB42484DDD85A919000439BAD1', 'browser', NULL, NULL, NULL, '127.0.0.1', '40d55dff-daaa-4112-bd45-55b434abbeeb', '{"idp":"local","amr":["pwd"]}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000064-0341116095380', 1796126400000, 'factor.added', 'u-cy', NULL, 'GvLhjFTVEQWBLhFeof2Phg', 'browser', 'u-cy', NULL, NULL, '127.0.0.1', '7944e545-d2a5-46bb-8821-b7b4d6497252', '{"factor":"passkey"}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000065-0341116095380', 1796126400000, 'factor.added', 'u-cy', NULL, NULL, 'browser', 'u-cy', NULL, NULL, '127.0.0.1', '7944e545-d2a5-46bb-8821-b7b4d6497252', '{"factor":"recovery codes"}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000066-0341116095380', 1796126400000, 'sign-in.stepped-up', 'u-cy', NULL, '7B6556BB42484DDD85A919000439BAD1', 'browser', 'u-cy', NULL, NULL, '127.0.0.1', '7944e545-d2a5-46bb-8821-b7b4d6497252', '{"amr":["pwd","hwk","mfa"]}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000067-0341116095380', 1796126400000, 'scope.created', NULL, NULL, 'branch', 'admin-api', NULL, 'ops', NULL, '127.0.0.1', '2feaa1fa-54d7-41ab-808d-4631ca49fa74', '{"fields":["name","enabled","showInDiscoveryDocument","userClaims","properties","required","emphasize"],"enabled":true}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000068-0341116095380', 1796126400000, 'scope.created', NULL, NULL, 'stock.read', 'admin-api', NULL, 'ops', NULL, '127.0.0.1', 'c9dc04d6-28b7-47d8-8b16-33a8edf65e70', '{"fields":["name","enabled","showInDiscoveryDocument","userClaims","properties","required","emphasize","roles"],"enabled":true}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000069-0341116095380', 1796126400000, 'resource.created', NULL, NULL, 'stock', 'admin-api', NULL, 'ops', NULL, '127.0.0.1', 'cb76db5b-9f98-4e5c-b999-e89210aab318', '{"fields":["name","enabled","showInDiscoveryDocument","userClaims","properties","scopes","apiSecrets","allowedAccessTokenSigningAlgorithms"],"enabled":true}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000070-0341116095380', 1796126400000, 'role.created', NULL, NULL, 'Clerk', 'admin-api', NULL, 'ops', NULL, '127.0.0.1', 'a12de9e2-6204-4403-be9c-4e7b85a0682a', '{"fields":["name","claims","includes","requireSecondFactor"]}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000071-0341116095380', 1796126400000, 'client.created', NULL, 'till', NULL, 'admin-api', NULL, 'ops', NULL, '127.0.0.1', '111b7a04-3e6c-44f0-91ed-dc9519b2ee10', '{"fields":["clientId","enabled","protocolType","properties","clientSecrets","requireClientSecret","allowedGrantTypes","allowedScopes","allowedCorsOrigins","requireDPoP","certificateBoundAccessTokens","tokenExchangeAudiences","redirectUris","requirePkce","allowPlainTextPkce","allowAccessTokensViaBrowser","requireRequestObject","requirePushedAuthorization","enableLocalLogin","identityProviderRestrictions","requireSecondFactor","allowedProviderTokens","allowedProviderExchange","authorizationCodeLifetime","requireConsent","allowRememberConsent","deviceCodeLifetime","userCodeType","postLogoutRedirectUris","frontChannelLogoutSessionRequired","backChannelLogoutSessionRequired","accessTokenType","accessTokenLifetime","includeJwtId","claims","clientClaimsPrefix","alwaysSendClientClaims","identityTokenLifetime","allowedIdentityTokenSigningAlgorithms","alwaysIncludeUserClaimsInIdToken","allowOfflineAccess","refreshTokenUsage","refreshTokenExpiration","absoluteRefreshTokenLifetime","slidingRefreshTokenLifetime","refreshTokenGrace","updateAccessTokenClaimsOnRefresh"],"scopesGranted":["stock.read"],"enabled":true}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000072-0341116095380', 1796126400000, 'api-key.created', 'u-ada', NULL, '08422001f68ccafd', 'admin-api', NULL, 'ops', NULL, '127.0.0.1', '3edf535a-1ac2-4977-b211-414c73438f9b', '{"name":"nightly","scopes":["products.read"]}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000073-0341116095380', 1796126400000, 'api-key.created', NULL, NULL, '1edc6df4cd7bea5f', 'admin-api', NULL, 'ops', NULL, '127.0.0.1', 'e922e1ec-a9a9-4924-852f-e0397c523b47', '{"name":"leaked","scopes":["products.read"]}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000074-0341116095380', 1796126400000, 'api-key.revoked', NULL, NULL, '1edc6df4cd7bea5f', 'admin-api', NULL, 'ops', NULL, '127.0.0.1', 'ae942d18-2404-40a7-aba7-aa295773f8e2', '{"name":"leaked","scopes":["products.read"]}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000075-0341116095380', 1796126400000, 'token.revoked', NULL, 'orders', '482810F83CCC49898425B32FA6A4CED6', 'token', NULL, 'orders', NULL, '127.0.0.1', '6b94e516-3e6e-46fb-863b-f9b4c249907f', '{}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000076-0341116095380', 1796126400000, 'sign-in.succeeded', 'u-di', 'web', '41E946C5ACF04E85B001A24C78FB08B4', 'browser', NULL, NULL, NULL, '127.0.0.1', 'e2f82cad-98d8-479c-83f6-f77b635a7b32', '{"idp":"local","amr":["pwd"]}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000077-0341116095380', 1796126400000, 'user.changed', 'u-di', NULL, NULL, 'code', NULL, NULL, NULL, NULL, NULL, '{"disabled":true,"accessRevoked":true}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000078-0341116095380', 1796126400000, 'session.ended', 'u-di', NULL, '41E946C5ACF04E85B001A24C78FB08B4', 'code', NULL, NULL, NULL, NULL, NULL, '{}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000079-0341116095380', 1796126400000, 'grant.revoked', 'u-di', 'web', '711CDBC8FBD741B49A6D272F2DA7240E', 'code', NULL, NULL, NULL, NULL, NULL, '{"scopes":["openid","profile","products.read","offline_access"]}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000080-0341116095380', 1796126400000, 'user.changed', 'u-flo', NULL, NULL, 'code', NULL, NULL, NULL, NULL, NULL, '{"accessRevoked":true}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000081-0341116095380', 1796126400000, 'user.deleted', 'u-flo', NULL, NULL, 'code', NULL, NULL, NULL, NULL, NULL, '{}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000082-0341116095380', 1796126400000, 'sign-in.failed', 'u-ed', NULL, NULL, 'browser', NULL, NULL, NULL, '127.0.0.1', '3ad89aa1-0b92-4ce2-afc0-fda3fff2cad9', '{"method":"POST","path":"/account/login","status":400,"reason":"wrong password"}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000083-0341116095380', 1796126400000, 'sign-in.failed', 'u-ed', NULL, NULL, 'browser', NULL, NULL, NULL, '127.0.0.1', '0d44800e-0890-44f9-b47d-e52f52fb5fb7', '{"method":"POST","path":"/account/login","status":400,"reason":"wrong password"}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000084-0341116095380', 1796126400000, 'sign-in.failed', 'u-ed', NULL, NULL, 'browser', NULL, NULL, NULL, '127.0.0.1', '56d2a51a-9630-43a3-b426-e01b9ea3596a', '{"method":"POST","path":"/account/login","status":400,"reason":"wrong password"}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000085-0341116095380', 1796126400000, 'sign-in.failed', 'u-ed', NULL, NULL, 'browser', NULL, NULL, NULL, '127.0.0.1', '758254a9-acfe-4e54-b4dc-ae07eb760c95', '{"method":"POST","path":"/account/login","status":400,"reason":"wrong password"}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000087-0341116095380', 1796126400000, 'sign-in.failed', 'u-ed', NULL, NULL, 'browser', NULL, NULL, NULL, '127.0.0.1', '75ca67bb-52ff-45d0-a428-90c454658a18', '{"method":"POST","path":"/account/login","status":400,"reason":"wrong password"}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000090-0341116095380', 1796126400000, 'sign-in.succeeded', 'u-ada', 'told', 'F9E9DD365DEF4352AB935C06ED47D00E', 'browser', NULL, NULL, NULL, '127.0.0.1', '10188606-b6f2-470f-a416-41352bd6f1b7', '{"idp":"local","amr":["pwd"]}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000091-0341116095380', 1796126400000, 'session.ended', 'u-ada', NULL, 'F9E9DD365DEF4352AB935C06ED47D00E', 'browser', 'u-ada', NULL, NULL, '127.0.0.1', '71c29817-0111-442b-9a5d-bcc3abb4288f', '{}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000092-0341116095380', 1796126400000, 'invitation.created', NULL, NULL, 'gus@example.com', 'code', NULL, NULL, NULL, NULL, NULL, '{"roles":["Clerk"]}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000086-0341116095380', 1796126400000, 'lockout.started', 'u-ed', NULL, NULL, 'browser', NULL, NULL, NULL, '127.0.0.1', '75ca67bb-52ff-45d0-a428-90c454658a18', '{"of":"password"}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000088-0341116095380', 1796126400000, 'signing-key.created', NULL, NULL, 'OLD', 'import', NULL, NULL, 'root', NULL, NULL, '{"algorithm":"RS256"}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000089-0341116095380', 1796126400000, 'import.completed', NULL, NULL, NULL, 'import', NULL, NULL, 'root', NULL, NULL, '{"users.added":1,"keys.added":1}');
INSERT INTO public.authenticators VALUES ('u-bo', 'pek0pH6ElINCpdNOLpmkalgLcbshp_Jtju6Wo_vaNU3C7DB5dGJ5h0mPtOFwzEu7HDAU0bHVlnN8lV4eDBIfw0rZh3pReFxuFemxbVbqOEXQxqrq_zs', 59870880, 1796126400000);
INSERT INTO public.change_counter VALUES (1, 21, 3600000, 1796130000000);
INSERT INTO public.changes VALUES (1, '{"kind":"registry"}', 1796126700000);
INSERT INTO public.changes VALUES (2, '{"kind":"registry"}', 1796126700000);
INSERT INTO public.changes VALUES (3, '{"kind":"registry"}', 1796126700000);
INSERT INTO public.changes VALUES (4, '{"kind":"registry"}', 1796126700000);
INSERT INTO public.changes VALUES (5, '{"kind":"registry"}', 1796126700000);
INSERT INTO public.changes VALUES (6, '{"kind":"registry"}', 1796126700000);
INSERT INTO public.changes VALUES (7, '{"kind":"registry"}', 1796126700000);
INSERT INTO public.changes VALUES (8, '{"kind":"keys"}', 1796130300000);
INSERT INTO public.changes VALUES (9, '{"kind":"registry"}', 1796130300000);
INSERT INTO public.changes VALUES (10, '{"kind":"registry"}', 1796130300000);
INSERT INTO public.changes VALUES (11, '{"kind":"registry"}', 1796130300000);
INSERT INTO public.changes VALUES (12, '{"kind":"registry"}', 1796130300000);
INSERT INTO public.changes VALUES (13, '{"kind":"registry"}', 1796130300000);
INSERT INTO public.changes VALUES (14, '{"kind":"api_key","id":"1edc6df4cd7bea5f","version":2,"scopes":["products.read"]}', 1796130300000);
INSERT INTO public.changes VALUES (15, '{"kind":"token","id":"482810F83CCC49898425B32FA6A4CED6","audiences":["products","billing"]}', 1796130300000);
INSERT INTO public.changes VALUES (16, '{"kind":"user","id":"u-di","version":2}', 1796130300000);
INSERT INTO public.changes VALUES (17, '{"kind":"session","id":"41E946C5ACF04E85B001A24C78FB08B4"}', 1796130300000);
INSERT INTO public.changes VALUES (18, '{"kind":"grant","id":"711CDBC8FBD741B49A6D272F2DA7240E","scopes":["openid","profile","products.read","offline_access"]}', 1796130300000);
INSERT INTO public.changes VALUES (19, '{"kind":"user","id":"u-flo","version":2}', 1796130300000);
INSERT INTO public.changes VALUES (20, '{"kind":"keys"}', 1796130300000);
INSERT INTO public.changes VALUES (21, '{"kind":"session","id":"F9E9DD365DEF4352AB935C06ED47D00E"}', 1796130300000);
INSERT INTO public.client_states VALUES ('web', 1, 1);
INSERT INTO public.client_states VALUES ('asking', 1, 1);
INSERT INTO public.client_states VALUES ('told', 1, 1);
INSERT INTO public.client_states VALUES ('app', 1, 1);
INSERT INTO public.client_states VALUES ('tv', 1, 1);
INSERT INTO public.client_states VALUES ('ops', 1, 1);
INSERT INTO public.client_states VALUES ('orders', 1, 1);
INSERT INTO public.codes VALUES ('r2EQscF70VEzXlp2sfqVtQPu+JcZlJHMgrJv1ugAe/Y=', '998565E002E041AD91E0DEB1FFD7BC13', '{"redirectUri":"https://app.example/callback","pkce":{"challenge":"iMhX0L-IBJ5dl5Qup8tJ2C3-zMdsY9SvDIGJCZPdilE","method":"S256"},"nonce":"the nonce","stateHash":"ly7Ai8dXCoBCBpOgguuaGg"}', 1796126400000, 1796126700000);
INSERT INTO public.codes VALUES ('eoONSBvZUwfrEUiLBiV0ShgkRbLpJV1XiBnpSyyVRt0=', 'BA2F38265C6F4F92B7CD77840C86C55F', '{"redirectUri":"https://app.example/callback","pkce":{"challenge":"VT4KkP6CgLAszdIPW12ZLNPn8UCoxqJMXwj_jw2MaxA","method":"S256"},"nonce":"the nonce","stateHash":"ly7Ai8dXCoBCBpOgguuaGg"}', NULL, 1796126700000);
INSERT INTO public.codes VALUES ('TsDs35BMR0PSB0oG1s5Z7xnn48T18r4yAXjyUNDovmo=', '91694A2DC9B54BE784F6DC0079D4E4B8', '{"redirectUri":"https://app.example/callback","pkce":{"challenge":"9_5w9CWIZKfyUHoJ-mcAIZHFXzFNHwwXHOwRXw6c-cg","method":"S256"},"nonce":"the nonce","stateHash":"ly7Ai8dXCoBCBpOgguuaGg"}', NULL, 1796126700000);
INSERT INTO public.codes VALUES ('gSPRJhgYHeWmdkBX01qA3hsTGxqwjZmVzJtVPWP7+Us=', '711CDBC8FBD741B49A6D272F2DA7240E', '{"redirectUri":"https://app.example/callback","pkce":{"challenge":"JeijBLGmlZt4LXJ2RNOGXD-m-ZiTV3Agg5UYuN0bKrc","method":"S256"},"nonce":"the nonce","stateHash":"ly7Ai8dXCoBCBpOgguuaGg"}', 1796126400000, 1796126700000);
INSERT INTO public.codes VALUES ('2SnNwON53kbx4U9z60wb7cUnyzn+nVkFXD+uxKirXa0=', 'D2C6742F0CD149AE86BD7D5781C4D0F1', '{"redirectUri":"https://app.example/callback","pkce":{"challenge":"sDvVx7op3nQoQay8Pc-3OBZ6tZnPZl3NvaKZdK9rn4Y","method":"S256"},"nonce":"the nonce","stateHash":"ly7Ai8dXCoBCBpOgguuaGg"}', 1796126400000, 1796126700000);
INSERT INTO public.consents VALUES ('u-ada', 'asking', '["openid","email"]', 1796126400000, NULL);
INSERT INTO public.definitions VALUES ('identityResources', 'branch', '{"name":"branch","enabled":true,"showInDiscoveryDocument":true,"userClaims":["branch"],"properties":{},"required":false,"emphasize":false}');
INSERT INTO public.definitions VALUES ('apiScopes', 'stock.read', '{"name":"stock.read","enabled":true,"showInDiscoveryDocument":true,"userClaims":[],"properties":{},"required":false,"emphasize":false,"roles":["Counter"]}');
INSERT INTO public.definitions VALUES ('apiResources', 'stock', '{"name":"stock","enabled":true,"showInDiscoveryDocument":true,"userClaims":[],"properties":{},"scopes":["stock.read"],"apiSecrets":[{"hash":"uuiQahKB2Wa4SKkclmGIqAmlDRQ8Rm6n1B0rvehhPnE="}],"allowedAccessTokenSigningAlgorithms":[]}');
INSERT INTO public.definitions VALUES ('roles', 'Clerk', '{"name":"Clerk","claims":{},"includes":["Editor"],"requireSecondFactor":false}');
INSERT INTO public.definitions VALUES ('clients', 'till', '{"clientId":"till","enabled":true,"protocolType":"oidc","properties":{},"clientSecrets":[{"hash":"8AZQnLY0dvsfBX/Sowf469+DlQPwVeWHBR7T9O572XA="}],"requireClientSecret":true,"allowedGrantTypes":["client_credentials"],"allowedScopes":["stock.read"],"allowedCorsOrigins":[],"requireDPoP":false,"certificateBoundAccessTokens":false,"tokenExchangeAudiences":[],"redirectUris":[],"requirePkce":true,"allowPlainTextPkce":false,"allowAccessTokensViaBrowser":false,"requireRequestObject":false,"requirePushedAuthorization":false,"enableLocalLogin":true,"identityProviderRestrictions":[],"requireSecondFactor":false,"allowedProviderTokens":[],"allowedProviderExchange":[],"authorizationCodeLifetime":300,"requireConsent":false,"allowRememberConsent":true,"deviceCodeLifetime":300,"userCodeType":"numeric","postLogoutRedirectUris":[],"frontChannelLogoutSessionRequired":true,"backChannelLogoutSessionRequired":true,"accessTokenType":"jwt","accessTokenLifetime":3600,"includeJwtId":true,"claims":{},"clientClaimsPrefix":"client_","alwaysSendClientClaims":false,"identityTokenLifetime":300,"allowedIdentityTokenSigningAlgorithms":[],"alwaysIncludeUserClaimsInIdToken":false,"allowOfflineAccess":false,"refreshTokenUsage":"oneTimeOnly","refreshTokenExpiration":"absolute","absoluteRefreshTokenLifetime":2592000,"slidingRefreshTokenLifetime":1296000,"refreshTokenGrace":0,"updateAccessTokenClaimsOnRefresh":false}');
INSERT INTO public.device_codes VALUES ('oPOV++7SCVaTBMtYW8yjCsNI0rVxpurgQ3l8DAe4PJs=', 'OFWeBfX5E6cn3VPWFdBasXYVDtfwpSirEoTAxTIUPMI=', 'tv', '{"clientId":"tv","scopes":["openid"],"expiresAt":1796126700000}', 'pending', NULL, 0, 1796126700000);
INSERT INTO public.grants VALUES ('998565E002E041AD91E0DEB1FFD7BC13', 'web', 'u-ada', '{"id":"998565E002E041AD91E0DEB1FFD7BC13","clientId":"web","clientVersion":1,"scopes":["openid","profile","roles","products.read","IdentityServerApi","offline_access"],"authentication":{"userId":"u-ada","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd"]},"sessionId":"44BFD9352CB042048E7F11684D4CD56D","offline":{"since":1796126400000,"claims":{"name":"Ada Ørsted"},"releasedTo":"dAwRL1-CbGg46_vCRkQ84qD1VWSnY-qrSnlX_xTEMFE"}}', 0, 1796126400000, 1798722000000);
INSERT INTO public.grants VALUES ('BA2F38265C6F4F92B7CD77840C86C55F', 'asking', 'u-ada', '{"id":"BA2F38265C6F4F92B7CD77840C86C55F","clientId":"asking","clientVersion":1,"scopes":["openid","email"],"authentication":{"userId":"u-ada","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd"]},"sessionId":"44BFD9352CB042048E7F11684D4CD56D"}', 0, 1796126400000, 1796130300000);
INSERT INTO public.grants VALUES ('91694A2DC9B54BE784F6DC0079D4E4B8', 'web', 'u-ada', '{"id":"91694A2DC9B54BE784F6DC0079D4E4B8","clientId":"web","clientVersion":1,"scopes":["openid","profile","products.read","offline_access"],"authentication":{"userId":"u-ada","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd"]},"sessionId":"382C4C3C049C474099C30B36D8AF4741"}', 0, 1796126400000, 1796130300000);
INSERT INTO public.grants VALUES ('711CDBC8FBD741B49A6D272F2DA7240E', 'web', 'u-di', '{"id":"711CDBC8FBD741B49A6D272F2DA7240E","clientId":"web","clientVersion":1,"scopes":["openid","profile","products.read","offline_access"],"authentication":{"userId":"u-di","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd"]},"sessionId":"41E946C5ACF04E85B001A24C78FB08B4","offline":{"since":1796126400000,"claims":{},"releasedTo":"Rp-nFPhzWyq-ApYMBBfDE5iiiGs6TwhERJ1JwVDTn0s"}}', 1, 1796126400000, 1798722000000);
INSERT INTO public.grants VALUES ('D2C6742F0CD149AE86BD7D5781C4D0F1', 'told', 'u-ada', '{"id":"D2C6742F0CD149AE86BD7D5781C4D0F1","clientId":"told","clientVersion":1,"scopes":["openid","profile","products.read","offline_access"],"authentication":{"userId":"u-ada","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd"]},"sessionId":"F9E9DD365DEF4352AB935C06ED47D00E","offline":{"since":1796126400000,"claims":{},"releasedTo":"Dicz425sjz-XPbIZoWC87sMg-fMOoOmTTYUuG55ZJgY"}}', 0, 1796126400000, 1798722000000);
INSERT INTO public.hourly_counts VALUES (1796126400000, 7, 8, 5);
INSERT INTO public.imported VALUES ('keys', 'OLD', 8544498622203, 'RS256', NULL);
INSERT INTO public.imported VALUES ('users', 'u-mia', 8544498622203, '{"username":"mia","email":"mia@old.example","password":"lYjjm6X7qfwoEmO/1FyBaLIaWeKckBoSdM3t4M6HN2E="}', NULL);
INSERT INTO public.installation VALUES (1, 'qe9lJfY-vLqdR5It28kJWc2zW3SCI08f5NKJw4QMGDo', NULL);
INSERT INTO public.job_turns VALUES ('audit retention', 29935440);
INSERT INTO public.job_turns VALUES ('key rotation', 29935440);
INSERT INTO public.job_turns VALUES ('clean-up', 29935440);
INSERT INTO public.links VALUES ('2wUehJVBtfUePHnPSWCcdHBNUJSlDu4LiTjCXeYTDxU=', 'password-reset', 'u-ada', '{"email":"ada@example.com","returnUrl":"/account","browser":"kAdxOrASEhq3uLsGsV1hDa4TMNhrmrwhfDv0a2SKEro="}', 1796130000000, 'XmsSqQMb5Td5Bsx9QsjfEFR7lNbOFj3lrSvfTtZYeh4=');
INSERT INTO public.links VALUES ('+VEtC/7jMRLbpiP6aSal1WNy5p76JM1oAhTpiS0DBZs=', 'invitation', NULL, '{"email":"gus@example.com","roles":["Clerk"]}', 1796731200000, 'GiXpSmfdWcfWt9onKCQVR1gEc5UYepnKDLqw3TpVxQs=');
INSERT INTO public.lockouts VALUES ('5aC54PjFB3BV9heha8fwgsFvXBCgYNNJkusjMLC5ErM=', 0, 1796126700000, 1796213100000);
INSERT INTO public.logins VALUES ('github', '5830001', 'u-ada', 'mia', 'BE8gyUANccZSAQgnvWAnY8Zhs8nyagprlb1SfHhDHKAsvddV_8a0EwJja-fVAta8ESMKHy3dosVPguHxMxVMi34UsK9GGnu8zL7MYOQgC3Fo_usB20efq6xWzLg-j9aT9sP5f8IKy-mWahx0t-orQoPfFKgtZOc', 0, 1796126400000);
INSERT INTO public.logout_notices VALUES ('46A842DB3EB54AB78C76A2E6486F39DA', 'told', 'u-ada', 'F9E9DD365DEF4352AB935C06ED47D00E', 1, 1796126400000, 1796126401000);
INSERT INTO public.mail_queue VALUES ('FD898C130A1C4A52A538CF913844B758', '13e8P7mcH_JY0IwJ9_124pho-ygvk0Je7_ofRhKK8peRh0AUiq7IRAW3lajJx4yoWBQfTMXNTtDIFBHk0CPMJQJxSfd_GkTthz7cOK3ntNJVBlOF4Ya6H9Y1cADkh12PVi1T7g8KaIUJK3skmUZJM2PgAjwDXBk13SQt-ZbDhu_MlTOWnFI031d-yE6cWzlQx1mHLM2xSsd-NNUYJFGIc85xict-ielwwilFWHa2Ewv_-DuPoYbK47g1bjJqGs2QRY3_IV7P0eu5GAWOYF7UNSXkKjYF1kAGT3nV_-M6dLPN8fGKtlS02TWkjKjXt9wnnIw_1KPhqdzAyTQMTrZPmBGKlE5VjZ0b-ga_PUBcvWoiewaUEttH1L_YOKd7Mo-2B5414jbVFsfjHFc1aog2GXEdMwg9tZQP4s0oiCuKAoTQi5pQxd03EcuBqvCuKInozCHeh6iW0S0gdtHjy-2nRAZq3E7o35dDMjQxsW569OaT8_0YaE1lqkBBVFgtyeXyqo2Vmt4BLTFo-MM7yoQcipQRIKh-aMto2TEmU982vWHu3wNRWJA5oAwVbKV8WCPk7SBmJtPsN9UMEr1GV8XcnhaAghtxrO6eyTNT-c61J0QZxyrvrAay1Q1RDQOhWDAig6DrlX1Leh4wznsY2a4uU1E0jklOBNRqapQp9umeixOwBQBQdweRO3cdX_a_8j0pGwg8xDSdn8dDavZgghK2y5DNKTx5qsPN1pPS8mOwB8XG_wDjWHL0sutG2l99jUWpqnLFa8__1utdM3pPQklkELVIhc2EZuqU_Iu2V-Tllbg4Bw', 0, 1796126400000, 1796130000000);
INSERT INTO public.mail_queue VALUES ('0BEC531990314C37918DFC650640A8ED', 'CtWc3uVHB0e3Lx13K55HiV3l-RDMeAHEty65XZxt8emrTs51egF7HHw-MG0QizJoFR9ObIL75SSfnI8hQVkY8d7hpvwc5dNzVqXHGYo7-9Hk-yGaIxVFLRPqxBFf_l7FCrIr_sS759uw3F7Ih6r-93JCFgos1FPqoXrRUYPLCM429hGtbUPkD8zatADmPfrMiTWnTpwtg9MrxrpE5y-GYItDC6g0z6a_9ieAdPK6VN9COegQA_8iHD3AzVL2yucsnvUrMY9a3T4ULPkUIYz8GkcApwAgmpR02X9gQnAxe9jhQRLXTtz9nXtJ3vDSsXYoW-un_nhzjnZ2UJztX6qKGHNVtgm6XsRDkHkv8D49-eK3HnKdYSJD8dcH6n2GuzhT6UclisHFUepE7pbJS-NtAb2hVaLNp43WBvJ6mdK0TOmUK-Y5OVr2G8wEnRrp8_ZGa2jUFuvf1J-hqg_y3Ob5Fw8NN60FCspC5q72S8dMAEpwVPuyTS9t__IHFh36kbFgF65-C4KiU71dy5TwBRZKr8fPkOvWLQT0OwFxWz1ZpCyL20dnbKZLT8qsWqNTDaGr2LhhxLm_tCBzitrstWp7xksrpjrQF9kW7NXw7ByfRuOq-eXUW-leyt_Wd5nBdJ6rGS8NpygFWrtbvIvBkCDUe5rTYYT5RuH2Pp8oHraxsJhYFHChHwkLeqI', 0, 1796126400000, 1796731200000);
INSERT INTO public.migrations VALUES (1, 1796126400000);
INSERT INTO public.migrations VALUES (2, 1796126400000);
INSERT INTO public.migrations VALUES (3, 1796126400000);
INSERT INTO public.migrations VALUES (4, 1796126400000);
INSERT INTO public.migrations VALUES (5, 1796126400000);
INSERT INTO public.migrations VALUES (6, 1796126400000);
INSERT INTO public.migrations VALUES (7, 1796126400000);
INSERT INTO public.migrations VALUES (8, 1796126400000);
INSERT INTO public.migrations VALUES (9, 1796126400000);
INSERT INTO public.migrations VALUES (10, 1796126400000);
INSERT INTO public.migrations VALUES (11, 1796126400000);
INSERT INTO public.passkeys VALUES ('GvLhjFTVEQWBLhFeof2Phg', 'u-cy', 'Laptop', 'pQECAyYgASFYIKbsfKN7n87vEVSKPNlQFM7C9wJuvsYrQ2Cz41GAmNK1IlggU9e0k0QMp0C8Aq-_muJZksfN3evdZt5CVOEkWDvmryY', 1, '[]', 1, 1796126400000, NULL);
INSERT INTO public.pushed_requests VALUES ('AcRei9qUa+X8RPxeSBi+qPn1UzE6ai3S3Uv9zlJ7FRo=', 'web', '{"entries":[["redirect_uri","https://app.example/callback"],["response_type","code"],["scope","openid profile products.read offline_access"],["state","the state"],["nonce","the nonce"],["code_challenge","F4Y2_rlMgwb57-UZt6kxU9GAEfKyXLl_zHoMxRRb7F0"],["code_challenge_method","S256"],["client_id","web"]]}', 1796126490000);
INSERT INTO public.recovery_codes VALUES ('u-bo', 'j1vtHZEqpRrCgk478S8cec68eYSglLAAL0npSfruIiI');
INSERT INTO public.recovery_codes VALUES ('u-bo', '6EEEBEwxIfh-p7Lz6-JB93-0njSqqpnQSNe85NDCPOM');
INSERT INTO public.recovery_codes VALUES ('u-bo', '9F53lO_OdGHsq-d2E78Fna-IwfrxEp8lPOpuwKJODII');
INSERT INTO public.recovery_codes VALUES ('u-bo', '2kcqxG872vfivlPKVAJIeqOwhvbSuJYJ8miKDlkp1dQ');
INSERT INTO public.recovery_codes VALUES ('u-bo', 'B8ZXxtF5S6uTrFoJahPJkND5KGvLmai0uhg50jZPsk0');
INSERT INTO public.recovery_codes VALUES ('u-bo', 'GN7rTyIo_xqIUld5NjpD0iADAveqXiv3MYmhis43ojY');
INSERT INTO public.recovery_codes VALUES ('u-bo', 'OJ8uFasn3DPxNCiboO72c1jn-l427bk1JAS2BxUemwA');
INSERT INTO public.recovery_codes VALUES ('u-bo', 'ytBdfqioqcWdNFwjjmCSGiuVSQ0gpEvBgkRcXEvn1sw');
INSERT INTO public.recovery_codes VALUES ('u-bo', 'Ls-R7BXD3pT6-XC3TvixK3AJw1Fe5cMT2bPf-iEN0PA');
INSERT INTO public.recovery_codes VALUES ('u-bo', 'iKemWAGN8gdfnHM8x8MDRBwO0TO3yFOn37-Fq85aRms');
INSERT INTO public.recovery_codes VALUES ('u-cy', 'bE--E7eUIV1CuXuFS1UaIToFfJiPAhnaHK3jlceRoHE');
INSERT INTO public.recovery_codes VALUES ('u-cy', 'W_oPWJMfZmEZCpvNX5NVebRtSP80qglOSrGc-5pukbQ');
INSERT INTO public.recovery_codes VALUES ('u-cy', 'w7Z_lliiGXZ4jcIy1Q8zOoyOglnostNUw0XCgP48JvI');
INSERT INTO public.recovery_codes VALUES ('u-cy', 'fG7N_L4vAGGvfzVvAlttHuQqDHWx4xNcFLLRU7uvB60');
INSERT INTO public.recovery_codes VALUES ('u-cy', 'co4lTFWzXnO2OrfTKEkcWiEyopF_qNZh1wfN__inEWs');
INSERT INTO public.recovery_codes VALUES ('u-cy', 'Nl1V9GpFfYQ2Z0LOjG3bnISKM7Ya7B19jC9osBcjyYg');
INSERT INTO public.recovery_codes VALUES ('u-cy', '_6N5y-_dpyVBuqQ2TkZLegUW_GG29yadXk3qxwwElgs');
INSERT INTO public.recovery_codes VALUES ('u-cy', 'K-l4LDRCVU1hdtyWRUAP3IqylbCnHy7nUzVjLLuNO4M');
INSERT INTO public.recovery_codes VALUES ('u-cy', 'HAowgCLLTY3weXQsWh-ei2Yz_KAIbjfjT0Ait3nl-HI');
INSERT INTO public.recovery_codes VALUES ('u-cy', 'ol4edTXxf8qoLyCCg5RIbZCMbn2Jqq7ihS4o2saxgsk');
INSERT INTO public.reference_tokens VALUES ('7ufvMt/NA90tHDrvcJYkdDUJTFOvw8OXET/w6RVGQ6U=', '{"iss":"https://id.example","nbf":1796126400,"iat":1796126400,"exp":1796130000,"aud":"products","client_id":"app","sub":"u-ada","auth_time":1796126400,"idp":"local","amr":["pwd"],"permission":"documents.edit","role":"Editor","scope":["products.read"],"jti":"4A534767129245A385902AFF8E2DD324","gid":"169EB7F30E4B458D958A52F956421C7E","cver":1,"uver":1}', 1796130000000);
INSERT INTO public.refresh_tokens VALUES ('nwYAt0Jvzm+e7NAdVycOqTfPf8ggByHvtdGAJJqLC/8=', '998565E002E041AD91E0DEB1FFD7BC13', 1796126400000, 1803902400000);
INSERT INTO public.refresh_tokens VALUES ('djxLiifftWfPLjwQPzabxugptJ4tK6CjNbEq8h5fkhY=', '998565E002E041AD91E0DEB1FFD7BC13', NULL, 1798718400000);
INSERT INTO public.refresh_tokens VALUES ('pHgIDng10xdkMUdYBdT64RJVT4i11IdX4LSglenUA4M=', '711CDBC8FBD741B49A6D272F2DA7240E', NULL, 1798718400000);
INSERT INTO public.refresh_tokens VALUES ('1NBShLYW5AUPvlgoIvcLa2YPomb0UCeRJYcvai492hY=', 'D2C6742F0CD149AE86BD7D5781C4D0F1', NULL, 1798718400000);
INSERT INTO public.seeded_users VALUES ('ada');
INSERT INTO public.seeded_users VALUES ('bo');
INSERT INTO public.seeded_users VALUES ('cy');
INSERT INTO public.seeded_users VALUES ('di');
INSERT INTO public.seeded_users VALUES ('ed');
INSERT INTO public.seeded_users VALUES ('flo');
INSERT INTO public.sessions VALUES ('44BFD9352CB042048E7F11684D4CD56D', 'WhVGNxV7r/dkIP3xuFvPCDYxE3PCIWh/K5Tk0qu5bq0=', 'u-ada', '{"userId":"u-ada","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd"]}', 'web
asking
', '{"address":"127.0.0.1","userAgent":"node"}', 1796126400000, 1796162400000);
INSERT INTO public.sessions VALUES ('382C4C3C049C474099C30B36D8AF4741', 'UG6jL1cowR7eK4Q7NmEnXIoYTqad5Yg02Q48zg9XKaI=', 'u-ada', '{"userId":"u-ada","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd"]}', 'web
', '{"address":"127.0.0.1","userAgent":"node"}', 1796126400000, 1796162400000);
INSERT INTO public.sessions VALUES ('CD0FE96B276B4B58AFCAE385291DC6A2', 'Bmo7wtz+M2tZUROmobuLpN+3naaZLEhUc9ifpx1B+HY=', 'u-bo', '{"userId":"u-bo","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd","otp","mfa"],"acr":"http://schemas.openid.net/pape/policies/2007/06/multi-factor"}', '', '{"address":"127.0.0.1","userAgent":"node"}', 1796126400000, 1796162400000);
INSERT INTO public.sessions VALUES ('7B6556BB42484DDD85A919000439BAD1', 'mL6FAEwogL+5KZKV6liYsBtECDDysjyKz31u+XVjdOY=', 'u-cy', '{"userId":"u-cy","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd","hwk","mfa"],"acr":"http://schemas.openid.net/pape/policies/2007/06/multi-factor"}', '', '{"address":"127.0.0.1","userAgent":"node"}', 1796126400000, 1796162400000);
INSERT INTO public.signing_keys VALUES ('B3BAE3E549A44DE797411009EE721EB9', 'ES256', 'TUcVSoiWI-TyQF07qt1n0W6OgM5giT11gP0Nx7OKKCyfvtLCOhrZfG_WBW2iqzvgYD7eY6w-OSXe7vu-hd198Mqlza7aW4qCMOlmbZOJO72h1PTW9u1PT4TZBNbc77e02VbwAfZMgp13BR_JcaoTuzDhrwqwdaydmJ0oNjd1WlHzPwBpzU_NlBdAnOPbaEhjVJauvDl0ZVwchp2nVbSoTEmARf7jGMa_kVhzzatk7Ea8ToMukMK0u5VBYG1dfe5uSFW9oX9zJPfUSL0vtAzjGPP9cxc07NJtjh8Hl9S0pWeKYvpvuS51fC8s80o9sZwOxKbBzfonnT9iczRCsZ5K8bKPbAkEVcpPCdMW_FM', 1796126400000, 1796126400000, NULL);
INSERT INTO public.signing_keys VALUES ('OLD', 'RS256', 'cOfi_R-HCsxr58KSCV_txggWkigAK5Uj37QNnLsYCVMDbzLZX3FjDrA8dfh9C7FCE1B4zO9I4zLyfL7lYyuNCqDLWNo1ZHFhbse60JlXuQVsIqtilHhD2cY6zT-bYcnvb8EC4i5qHgVrA9SPtJDnX4yWlLtJdHKrzhAiVcZ5uiErwIT-H9i-btYE3NNWA27jYxvVffTFV89xovUcB2WUyKXv-T3dqstqMTm_Nlna0-KDBGJniWvsPCJ8WWSayP4Rpj18kkrx3VSTqIfWkOtViODa1zrn0WXV8J5umqgYveEv2B4ILJOvn7KsNW5B6-N2oPl54zjEJUfnY3mPTwhNH-_CRDd0mw03x58BNN4yq08xsk-ibBL0DJRUMsOlrCPtgPfhMKfVa2T8lQOLIMCHgWJsz7DAp1EZkXEKssAavzn_oaNkbzWXNbtNNN4DsPvmw4wEsPlz0WbKnBk_bFw1WMPe5OT5ySziJrxA3wthJJ_2bo5cr7IoeesyQGKzR6FQnT7BCuAfPzNR3AgKRB_F_XenzNQOwr6ZLOgte4DQZtmBPEzAnmkFN3AVjj3H74zQKRm3P7U9Sue2Z-OydLtZKqkRJoUgOLPkXQwVvw4RJD1OBgP7r1e79PiqW3ajiVcooNuM4MnjkjY-sKeC005shw3ifCOeo_4yLIjU_S06FUC222KDczNHSP_odGneEJzzjKdqZBzgmCvPQ4ajzXv1E7euJ7hlpFbwLfx2n-BcbPnE1WNSWv0iXzlH-DkH9O24_yZHFF6BVUcAfQZgYmaQP0v9EhHpkfdQ7derGt-r8vDi1BwNGkQ_QaaVZVbEJKo3I0EUgXSeAkHZ32FamtmVq6AZMopGA3m5tQDvfVetKqZyM2hOb2Wi7TaGkfi72BmkSht4AMjfgJTw8TgXEamX0Mk6FfiOoI8cb4AJ8ESQYEGEai6Fwehg3gQs0KXl8MvDx3SASbREl31cmVh2Vz31jjt6a2bZlw0QdKI4JarAaOpOghtfAggf8xaQ59eMniLEu4yswAQMB0Hi8_RH-jZLcJWsag6t8CSd4ZA5HbFBuMW1-lxxVVxcxg8wy9DpifL2QjK-oIAiBtmNsbPW-n9V5_aoTbV1J_kc-tTbacEXtCNyKYrd_RlnyzuRNrvWSuJoXnGqtRi6yjfG6CHqx5uyo8psFjWC4WQLnFAgHXIkBkE7dLFnND8FM-cN4RQaKkIwRqIBUeYJJQl-vl9GPqfyCiH86MOITI-lpfmkY4jlkcSYbxvC3mu4vLlL1Fb0Ea9WhH3Muy8VfhIgHjgPHrGyDXH7SXXU4l0_aInhY9W_K3BTt6zKUeU6qtHqUfbgrF4LyNriwOcRYcRkXcmcKv6bz1had8wOgQ7bCZ06KY2wvBfYRCz5bHgpa5G5XArqKbD_H2r6IPWEOnoHE3GpObaAG7HXwAXyK-QrIHwAuaHhc4rerLQnZtwCKu4dF4oaYLJa2nggm7I1ZM0h6tgm3bIjlGe4blsjyVsE4Np9T8DpDkjqK66x6XXwRBSpgw69WVwLhy9D2qqdGZ_VRI08GhcQifZWcLbXpilHsiZ3PCpf36RkAT_xMBDbKancsX83QIyrPabhKIm6IMsa2Qz0zxrH1yWdog__RxbEgMcaAdOZ6L1-LDrx3uj3-JFrDnEGTl4_-0ryygsnMNpwnMbGMNcPAVshCK561Jvz11msAR6dlsTaag4fdWyoLJm0Nv-oG5FGzVC5jgD_mPu54senP7r-5AC3BGHQTXJmczCgtRa025tLeTD1CHpx-AM8qgEaurZ3rQKceb5lfg9RbBGatpyLLW_3tFJyGs5tNfmBNAd9tfJVy0nBGjqFAoMfPjb8m-AbjbRVm4pguUb4udC_tNp8g3ZSsIrwIvJd8Xmr951DiIqFF8E5yQ4E1aeIYrjLJKwEoYLHeyRseVOYSVc0Z9aht0EcfzgqMSNbNYi3SRkMgzv1xqJfE9pIEezQU6sgxy9nlLnwAO87JqU-0wECm5SbtdOpmMF5P329aG0wqj0N-kfDnz08hny6CjSwq1vCxWbt5vTf0hUaqjfy8x26Km9jpuVwMBrA03e7OFxWRlU33GKAiCrfRwUxH8IqcUncnJLop-20zH1stOO4ayEQKwVIco5a75maZ3r3qY__tCAv2Umzw5yHFhfkoIacVoK9nUluHi6pglu4oSqVABRciTR1HCBug7g8bFC5jQriWXU_fKG0Vu6uhBjnqyojLdWPDfWx0yi6PTQCVge4ZsAzxqudcO6hYNmYYB5zve-pAjPLOd3XGd903s_rqneIUf31gu1f1tC58A', 1796126400000, 1796126400000, NULL);
INSERT INTO public.used_ids VALUES ('gtVF06jn75P6x/kkCQuh+AHVfksTC9LCyeCxSrhPNpg=', 1796127300000);
INSERT INTO public.used_ids VALUES ('2ymkhwUhWbNn1v7J4ZUCYG6Li1v9zkbCx73mGRspgTU=', 1796126460000);
INSERT INTO public.used_ids VALUES ('ocFzyP54qBKnoZYR3xmNY1S9rzxk+QDGlr9TIJ7zbts=', 1796130000000);
INSERT INTO public.used_ids VALUES ('kUSFluHiHaKSMH6mr3IPtm4xiSP6ZpV6QBem/Qym0N4=', 1796127300000);
INSERT INTO public.user_roles VALUES ('u-ada', 'Editor');
INSERT INTO public.users VALUES ('u-ed', 'ed', 'ed', 'ed@example.com', 'ed@example.com', 0, '$argon2id$v=19$m=19456,t=2,p=1$ef/f2Jm0sBa1VEYP3/wTuw$k6T64nSDM6hYVkxdXtOoSBAZ4VAOcOnuew5dvYbc5e4', '{}', '{}', 0, 0, 1, 1796126400000);
INSERT INTO public.users VALUES ('u-ada', 'ada', 'ada', 'ada@example.com', 'ada@example.com', 0, '$argon2id$v=19$m=19456,t=2,p=1$gBcC80mxHw/cWmebgUUIMg$WqENpaDlD0eGmiC0gapebGVg5Y6XzW1l/6tUHXxNKEo', '{"name":"Ada Ørsted"}', '{"github":{"roles":[],"claims":{"name":"mia","picture":"https://avatars.example/1"}}}', 0, 0, 1, 1796126400000);
INSERT INTO public.users VALUES ('u-bo', 'bo', 'bo', 'bo@example.com', 'bo@example.com', 0, '$argon2id$v=19$m=19456,t=2,p=1$6IY5s3PjgFfBbsXXZ39cSQ$5aXjUmVHWysKvmdlJnQ5eP90pxGGtg8tfIchHW46YEY', '{}', '{}', 0, 0, 1, 1796126400000);
INSERT INTO public.users VALUES ('u-cy', 'cy', 'cy', 'cy@example.com', 'cy@example.com', 0, '$argon2id$v=19$m=19456,t=2,p=1$u3M2x/Vpk08jPVYQSiZTvg$x60ueFqPhdFAPeYgrq4WQryEr5mI40U5sb6/sE1lfQk', '{}', '{}', 0, 0, 1, 1796126400000);
INSERT INTO public.users VALUES ('u-di', 'di', 'di', 'di@example.com', 'di@example.com', 0, '$argon2id$v=19$m=19456,t=2,p=1$jV4bSMjUwlAN6tGFtirl4Q$lRS6DnVdrEVj881NfRCeYtC7+z3OaBGMTjhteuLmRsY', '{}', '{}', 0, 1, 2, 1796126400000);
INSERT INTO public.users VALUES ('u-mia', 'mia', 'mia', 'mia@old.example', 'mia@old.example', 1, 'AQAAAAEAAABkAAAAEEOsqb+JOXxcg3LAPZPsBaFUMNRyXOgL5dkcFqIVlCs/bwAp5/SoRol8r1YW1lXhjg==', '{}', '{}', 0, 0, 1, 1796126400000);
ALTER TABLE ONLY public.allowances
    ADD CONSTRAINT allowances_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.api_keys
    ADD CONSTRAINT api_keys_hash_key UNIQUE (hash);
ALTER TABLE ONLY public.api_keys
    ADD CONSTRAINT api_keys_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.audit_events
    ADD CONSTRAINT audit_events_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.authenticators
    ADD CONSTRAINT authenticators_pkey PRIMARY KEY (user_id);
ALTER TABLE ONLY public.change_counter
    ADD CONSTRAINT change_counter_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.changes
    ADD CONSTRAINT changes_pkey PRIMARY KEY ("position");
ALTER TABLE ONLY public.client_states
    ADD CONSTRAINT client_states_pkey PRIMARY KEY (client_id);
ALTER TABLE ONLY public.codes
    ADD CONSTRAINT codes_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.consents
    ADD CONSTRAINT consents_pkey PRIMARY KEY (user_id, client_id);
ALTER TABLE ONLY public.definitions
    ADD CONSTRAINT definitions_pkey PRIMARY KEY (kind, name);
ALTER TABLE ONLY public.device_codes
    ADD CONSTRAINT device_codes_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.device_codes
    ADD CONSTRAINT device_codes_user_code_hash_key UNIQUE (user_code_hash);
ALTER TABLE ONLY public.grants
    ADD CONSTRAINT grants_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.hourly_counts
    ADD CONSTRAINT hourly_counts_pkey PRIMARY KEY (hour);
ALTER TABLE ONLY public.imported
    ADD CONSTRAINT imported_pkey PRIMARY KEY (kind, name);
ALTER TABLE ONLY public.installation
    ADD CONSTRAINT installation_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.job_turns
    ADD CONSTRAINT job_turns_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.links
    ADD CONSTRAINT links_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.lockouts
    ADD CONSTRAINT lockouts_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.logins
    ADD CONSTRAINT logins_pkey PRIMARY KEY (provider, provider_key);
ALTER TABLE ONLY public.logout_notices
    ADD CONSTRAINT logout_notices_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.mail_queue
    ADD CONSTRAINT mail_queue_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.migrations
    ADD CONSTRAINT migrations_pkey PRIMARY KEY (version);
ALTER TABLE ONLY public.passkeys
    ADD CONSTRAINT passkeys_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.pushed_requests
    ADD CONSTRAINT pushed_requests_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.recovery_codes
    ADD CONSTRAINT recovery_codes_pkey PRIMARY KEY (user_id, hash);
ALTER TABLE ONLY public.reference_tokens
    ADD CONSTRAINT reference_tokens_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.refresh_tokens
    ADD CONSTRAINT refresh_tokens_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.seeded_users
    ADD CONSTRAINT seeded_users_pkey PRIMARY KEY (normalized_username);
ALTER TABLE ONLY public.sessions
    ADD CONSTRAINT sessions_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.sessions
    ADD CONSTRAINT sessions_secret_hash_key UNIQUE (secret_hash);
ALTER TABLE ONLY public.signing_keys
    ADD CONSTRAINT signing_keys_pkey PRIMARY KEY (kid);
ALTER TABLE ONLY public.used_ids
    ADD CONSTRAINT used_ids_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.user_roles
    ADD CONSTRAINT user_roles_pkey PRIMARY KEY (user_id, role);
ALTER TABLE ONLY public.users
    ADD CONSTRAINT users_normalized_username_key UNIQUE (normalized_username);
ALTER TABLE ONLY public.users
    ADD CONSTRAINT users_pkey PRIMARY KEY (id);
CREATE INDEX allowances_by_expiry ON public.allowances USING btree (expires_at);
CREATE INDEX api_keys_by_user ON public.api_keys USING btree (user_id);
CREATE INDEX audit_events_by_acting_client ON public.audit_events USING btree (actor_client_id, id) WHERE (actor_client_id IS NOT NULL);
CREATE INDEX audit_events_by_acting_client_and_type ON public.audit_events USING btree (actor_client_id, type, id) WHERE (actor_client_id IS NOT NULL);
CREATE INDEX audit_events_by_acting_user ON public.audit_events USING btree (actor_user_id, id) WHERE (actor_user_id IS NOT NULL);
CREATE INDEX audit_events_by_client ON public.audit_events USING btree (client_id, id) WHERE (client_id IS NOT NULL);
CREATE INDEX audit_events_by_client_and_type ON public.audit_events USING btree (client_id, type, id) WHERE (client_id IS NOT NULL);
CREATE INDEX audit_events_by_request ON public.audit_events USING btree (request_id, id) WHERE (request_id IS NOT NULL);
CREATE INDEX audit_events_by_type ON public.audit_events USING btree (type, id);
CREATE INDEX audit_events_by_user ON public.audit_events USING btree (user_id, id) WHERE (user_id IS NOT NULL);
CREATE INDEX changes_by_expiry ON public.changes USING btree (expires_at);
CREATE INDEX codes_by_grant ON public.codes USING btree (grant_id);
CREATE INDEX consents_by_expiry ON public.consents USING btree (expires_at);
CREATE INDEX device_codes_by_expiry ON public.device_codes USING btree (expires_at);
CREATE INDEX grants_by_client ON public.grants USING btree (client_id, id);
CREATE INDEX grants_by_expiry ON public.grants USING btree (expires_at);
CREATE INDEX grants_by_user ON public.grants USING btree (user_id, client_id);
CREATE INDEX links_by_email ON public.links USING btree (email_hash);
CREATE INDEX links_by_expiry ON public.links USING btree (expires_at);
CREATE INDEX links_by_user ON public.links USING btree (user_id);
CREATE INDEX lockouts_by_expiry ON public.lockouts USING btree (expires_at);
CREATE INDEX logins_by_user ON public.logins USING btree (user_id);
CREATE INDEX logout_notices_by_due_time ON public.logout_notices USING btree (due_at);
CREATE INDEX mail_queue_by_due_time ON public.mail_queue USING btree (due_at);
CREATE INDEX passkeys_by_user ON public.passkeys USING btree (user_id);
CREATE INDEX pushed_requests_by_expiry ON public.pushed_requests USING btree (expires_at);
CREATE INDEX reference_tokens_by_expiry ON public.reference_tokens USING btree (expires_at);
CREATE INDEX refresh_tokens_by_expiry ON public.refresh_tokens USING btree (expires_at);
CREATE INDEX refresh_tokens_by_grant ON public.refresh_tokens USING btree (grant_id);
CREATE INDEX sessions_by_expiry ON public.sessions USING btree (expires_at);
CREATE INDEX sessions_by_user ON public.sessions USING btree (user_id);
CREATE INDEX used_ids_by_expiry ON public.used_ids USING btree (expires_at);
CREATE INDEX user_roles_by_role ON public.user_roles USING btree (role);
CREATE INDEX users_by_email ON public.users USING btree (normalized_email);
CREATE INDEX users_by_email_prefix ON public.users USING btree (normalized_email COLLATE "C", id);
CREATE INDEX users_by_username_prefix ON public.users USING btree (normalized_username COLLATE "C");
CREATE INDEX users_with_imported_hash ON public.users USING btree (created_at) WHERE (substr(password_hash, 1, 7) <> '$argon2'::text);
ALTER TABLE ONLY public.api_keys
    ADD CONSTRAINT api_keys_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.authenticators
    ADD CONSTRAINT authenticators_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.codes
    ADD CONSTRAINT codes_grant_id_fkey FOREIGN KEY (grant_id) REFERENCES public.grants(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.logins
    ADD CONSTRAINT logins_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.passkeys
    ADD CONSTRAINT passkeys_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.recovery_codes
    ADD CONSTRAINT recovery_codes_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.refresh_tokens
    ADD CONSTRAINT refresh_tokens_grant_id_fkey FOREIGN KEY (grant_id) REFERENCES public.grants(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.user_roles
    ADD CONSTRAINT user_roles_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.users(id) ON DELETE CASCADE;
