# An untested example. From the root of a clone: docker build -f docs/examples/Dockerfile -t hubkeep .
# The image has no PostgreSQL: it needs HUBKEEP_DATABASE_URL and HUBKEEP_SECRET_KEY.
FROM golang:1.26 AS build
WORKDIR /src
COPY . .
RUN make build && mkdir /empty

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /src/bin/hubkeep /hubkeep
# Large exports are prepared here.
COPY --from=build --chown=65532 /empty /tmp
USER 65532
ENV HUBKEEP_LISTEN=:8080
EXPOSE 8080
ENTRYPOINT ["/hubkeep"]
CMD ["serve"]
