# anteroom and an app in any language on one domain, for Traefik 3's file provider. Change the name, the
# certificate and the app's paths. anteroom needs ALLAUTH_TRUSTED_PROXY_COUNT=1.

http:
  routers:
    anteroom:
      # Add REST_AUTH_PREFIX here if it is set.
      rule: Host(`example.com`) && PathRegexp(`^/(_allauth/|accounts/|admin/|\.well-known/jwks\.json$)`)
      service: anteroom
      tls: {}
    editors:
      rule: Host(`example.com`) && PathRegexp(`(?i)^/editors/`)
      middlewares: [editors]
      service: app
      tls: {}
    app:
      rule: Host(`example.com`)
      middlewares: [login]
      service: app
      tls: {}

  middlewares:
    login:
      forwardAuth:
        address: http://127.0.0.1:8000/_allauth/forward-auth?redirect=1
        # It first removes the visitor's own headers of these names. CGI reads "_" as "-".
        authResponseHeadersRegex: (?i)^x[-_]user[-_]
    editors:
      forwardAuth:
        address: http://127.0.0.1:8000/_allauth/forward-auth?redirect=1&group=editors
        authResponseHeadersRegex: (?i)^x[-_]user[-_]

  services:
    anteroom:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:8000
    # It trusts the X-User-* headers, so nothing but Traefik may be able to reach it.
    app:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:3000

tls:
  certificates:
    - certFile: /etc/letsencrypt/live/example.com/fullchain.pem
      keyFile: /etc/letsencrypt/live/example.com/privkey.pem
