# Gives PHP a moment to listen first, or the request that woke the machine would get a 502.
timeout 5 sh -c 'until [ -S /run/vessel/php-fpm.sock ]; do sleep 0.05; done'
exec /usr/sbin/nginx -c /opt/vessel/php/nginx.conf
